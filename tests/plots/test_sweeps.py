import math

import numpy as np
import pytest

import qguess
from qguess import plots


def result_with(parameters, shape, **columns):
    size = len(columns["value"])
    defaults = {"lower": columns["value"], "certified": [True] * size, "error": [""] * size}
    arrays = {k: np.array(v) for k, v in (defaults | columns | {"point": range(size)}).items()}
    return qguess.SweepResult(parameters=parameters, shape=shape, columns=arrays, description="")


def legend(ax):
    return {text.get_text() for text in ax.get_legend().get_texts()}


def test_each_setting_of_a_second_parameter_gets_a_sorted_curve(ax):
    result = qguess.sweep("bb84-family", {"state_depolarising": [0, 1], "phi": [2, 0, 1]})
    clean, noise = plots.sweep(result, ax=ax).lines
    assert list(clean.get_xdata()) == [0, 1, 2]
    assert clean.get_ydata()[0] == pytest.approx(1.75)
    assert noise.get_ydata() == pytest.approx([2.5] * 3)
    assert legend(ax) == {"state_depolarising = 0", "state_depolarising = 1"}
    with pytest.raises(qguess.InputError, match="Did you mean 'phi'"):
        plots.sweep(result, x="ph", ax=ax)


def test_bracketed_infinite_and_failed_points_are_told_apart(ax):
    result = result_with(
        ("t",),
        (5,),
        t=[0, 1, 2, 3, 4],
        value=[2, 3, math.inf, math.inf, math.nan],
        lower=[2, 1, 1.5, math.inf, math.nan],
        certified=[True, False, False, True, False],
        error=["", "", "", "", "broken"],
    )
    plots.sweep(result, ax=ax)
    assert legend(ax) == {"proven optimum", "only bracketed", "infinite", "failed"}
    brackets = np.array(ax.collections[0].get_segments())
    assert brackets.tolist() == [[[1, 1], [1, 3]], [[2, 1.5], [2, ax.get_ylim()[1]]]]
    marks = {line.get_marker(): list(line.get_xdata()) for line in ax.lines}
    assert (marks["^"], marks["x"]) == ([3], [4])
    assert ax.get_xlim()[1] > 4


def test_games_are_drawn_with_their_intervals(ax):
    result = qguess.sweep("trine", {"shots": [10, 100, 1000]}, backend="numpy")
    ends = np.array(plots.sweep(result, ax=ax).collections[0].get_segments())[:, :, 1]
    assert ends == pytest.approx(np.c_[result["interval_low"], result["interval_high"]])
    assert ax.get_xscale() == "log"


def test_many_settings_make_a_map_even_of_an_unfinished_sweep(ax):
    a, b = np.indices((7, 8)).reshape(2, -1)[:, :-1]
    value = np.where(a + b == 0, math.inf, 10.0 * a + b)
    plots.sweep(result_with(("a", "b"), (7, 8), a=a, b=b, value=value), ax=ax)
    table = ax.collections[0].get_array()
    assert (ax.get_xlabel(), ax.get_ylabel(), table[2, 5]) == ("b", "a", 25)
    assert np.argwhere(table.mask).tolist() == [[0, 0], [6, 7]]
    assert legend(ax) == {"infinite"}


@pytest.mark.parametrize("value", [math.nan, math.inf, 0.0, 1.75])
@pytest.mark.parametrize("settings", [1, 7])
def test_a_sweep_without_a_range_of_values_is_drawn(ax, value, settings, tmp_path):
    a, b = np.indices((settings, settings)).reshape(2, -1)
    errors = ["broken" * math.isnan(value)] * len(a)
    columns = {"a": a, "b": np.array([f"${k}^$" for k in b]), "value": [value] * len(a)}
    result = result_with(("a", "b"), (settings, settings), error=errors, **columns)
    plots.save(plots.sweep(result, ax=ax), tmp_path / "flat.png", dpi=30)
    assert ax.get_xlim()[0] < 0 <= a.max() < ax.get_xlim()[1]


def test_rounding_errors_do_not_set_the_scale(ax):
    plots.sweep(result_with(("t",), (2,), t=[0, 1], value=[1.75, 1.75 + 1e-11]), ax=ax)
    assert np.ptp(ax.get_ylim()) > 0.01
