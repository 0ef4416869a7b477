import dataclasses

import matplotlib
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import qguess
from qguess import plots
from qguess.tables import Tabular

LABELS = ["$\\bad{$", "_a\n\x1b", "<&>" * 40]


@pytest.fixture(scope="module")
def results():
    trine = qguess.Ensemble(qguess.load_ensemble("trine").states, labels=LABELS)
    solution = qguess.solve(trine)
    return {
        "solution": solution,
        "qutrit": qguess.solve(
            qguess.Ensemble([[1, 0, 0], [0.6, 0.8j, 0], [0, 0.6, 0.8]], labels=LABELS)
        ),
        "game": qguess.play(trine, solution.strategy, shots=100, backend="numpy", seed=1),
        "circuit": qguess.compile_strategy(solution.strategy),
        "report": qguess.check_equivalence(trine, solution.strategy, shots=100, seed=1),
        "comparison": qguess.compare(trine, povms={LABELS[0]: solution.strategy}),
        "bounds": qguess.entropic_bounds(trine),
        "sweep": qguess.sweep("trine", {"state_damping": [0, 0.5]}),
    }


@pytest.mark.parametrize("name", ["solution", "qutrit", "game", "circuit", "report", "comparison"])
def test_labels_stay_text_and_matplotlib_stays_as_it_was(results, name, tmp_path):
    settings = dict(dict.items(matplotlib.rcParams))
    figure = plots.overview(results[name], results["solution"], figure=Figure())
    plots.save(figure, tmp_path / "picture.svg")
    texts = [text for text in figure.findobj(Text) if "bad" in text.get_text()]
    assert texts
    assert not any(text.get_parse_math() or text.get_usetex() for text in texts)
    assert not any("\x1b" in text.get_text() for text in figure.findobj(Text))
    assert dict(dict.items(matplotlib.rcParams)) == settings


def test_results_show_as_tables_in_jupyter(results):
    solution = results["solution"]
    others = [solution.ensemble, qguess.verify(solution), qguess.key_guarantee(solution.ensemble)]
    for result in [*results.values(), *others]:
        assert result._repr_html_().startswith("<table")
        assert "<&>" not in result._repr_html_()
    assert issubclass(qguess.PreciseValue, Tabular)


@pytest.mark.parametrize(
    ("suffix", "start"), [("PNG", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_the_same_picture_gives_the_same_file(results, suffix, start, tmp_path):
    paths = [tmp_path / f"{number}.{suffix}" for number in range(2)]
    for path in paths:
        plots.save(plots.overview(results["bounds"], figure=Figure()), path, dpi=40)
    assert paths[0].read_bytes().startswith(start)
    assert paths[0].read_bytes() == paths[1].read_bytes()


def test_a_picture_that_cannot_be_drawn_leaves_the_old_file(ax, tmp_path):
    path = tmp_path / "old.png"
    path.write_bytes(b"old")
    ax.set_title("$\\bad{$")
    with pytest.raises(ValueError, match="bad"):
        plots.save(ax, path)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


def test_missing_characters_get_one_notice(ax, tmp_path):
    plots.bloch_sphere(qguess.Ensemble([[1, 0], [0, 1]], labels=["零", "一"]), ax=ax)
    with pytest.warns(qguess.Notice, match="font") as notices:
        plots.save(ax, tmp_path / "labels.png", dpi=30)
    assert len(notices) == 1


def test_a_comparison_shows_estimates_and_infinite_costs_as_such(results, ax):
    values = {"blind": float("inf"), "optimum": 1.5}
    result = dataclasses.replace(results["comparison"], values=values, unproven=("optimum",))
    texts = plots.comparison(result, ax=ax).texts
    assert [text.get_text() for text in texts] == ["infinite", "1.5 (estimate)"]


def test_one_huge_cost_does_not_squeeze_the_others(results, ax):
    values = {"blind": 500.0, "basis": 1.9, "pretty good": 1.6, "optimum": 1.5}
    result = dataclasses.replace(results["comparison"], values=values, lower=1.5)
    texts = plots.comparison(result, ax=ax).texts
    assert ax.get_xlim()[1] < 2.5
    assert texts[0].get_text() == "500"


def test_wrong_arguments_are_refused(results, ax):
    with pytest.raises(qguess.InputError, match="GameResult, not a Solution"):
        plots.histogram(results["solution"], ax=ax)
    with pytest.raises(qguess.InputError, match="Axes, but is Figure"):
        plots.histogram(results["game"], ax=ax.figure)
    with pytest.raises(qguess.InputError, match="received str"):
        plots.overview("bb84")
