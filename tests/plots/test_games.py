import numpy as np
import pytest
from scipy.stats import binomtest

import qguess
from qguess import plots
from tests.samples import random_ensemble, random_ordered


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_histogram_has_the_counts_their_intervals_and_the_exact_distribution(ax):
    ensemble, strategy = random_ensemble(4, 3, 1), random_ordered(4, 3, 5, 1)
    costs = qguess.Costs([1, 2], fail=7)
    result = qguess.play(ensemble, strategy, costs, shots=500, backend="numpy", seed=1)
    assert plots.histogram(result, ax=ax) is ax

    assert [bar.get_height() for bar in ax.patches] == pytest.approx(result.histogram / 500)
    errors, exact = (np.array(lines.get_segments())[:, :, 1] for lines in ax.collections)
    expected = [binomtest(int(hits), 500).proportion_ci() for hits in result.histogram]
    assert errors == pytest.approx(np.array(expected))
    assert exact[:, 0] == pytest.approx(strategy.distribution(ensemble, costs))
    assert [label.get_text() for label in ax.get_xticklabels()] == ["1", "2", "fail"]


def test_running_estimate_ends_at_the_result_and_tells_the_strategy_from_the_optimum(ax):
    ensemble, strategy = random_ensemble(3, 2, 2), random_ordered(3, 2, 3, 2)
    result = qguess.play(ensemble, strategy, shots=5000, backend="numpy", seed=1)
    solution = qguess.solve(ensemble)
    estimate, optimum, exact = plots.running_estimate(result, solution, ax=ax).lines
    assert estimate.get_xydata()[-1] == pytest.approx([5000, result.mean])
    assert optimum.get_ydata()[0] == solution.value < exact.get_ydata()[0] == result.exact
    assert ax.get_ylim()[0] < solution.value


def test_an_optimum_that_is_only_bracketed_is_not_called_proven(ax):
    ensemble = random_ensemble(3, 2, 2)
    solution = qguess.solve(ensemble)
    loose = qguess.Solution(**vars(solution) | {"lower": 1.0})
    result = qguess.play(ensemble, loose.strategy, shots=50, backend="numpy", seed=1)
    names = legend(plots.running_estimate(result, loose, ax=ax))
    assert "proven lower bound" in names
    assert not any("optimum" in name for name in names)


@pytest.mark.parametrize("shots", [1, 3000])
def test_an_infinite_mean_is_marked(ax, shots, tmp_path):
    ensemble = qguess.Ensemble([[1, 0], [0, 1]])
    always_wrong = qguess.OrderedStrategy([(1,), (0,)], [np.diag([1, 0]), np.diag([0, 1])])
    result = qguess.play(ensemble, always_wrong, [1], shots=shots, backend="numpy", seed=1)
    assert "infinite: a game failed" in legend(plots.running_estimate(result, ax=ax))
    plots.save(ax, tmp_path / "infinite.png")


def test_residuals_single_out_a_wrong_instrument(ax):
    trine = qguess.load_ensemble("trine")
    strategy = qguess.random_strategy(trine, seed=1)
    wrong = qguess.wrong_strategy(strategy, "effects-as-kraus")
    report = qguess.check_equivalence(trine, strategy, sequential=wrong, shots=5000, seed=1)
    measured, ordered, sequential = plots.residuals(report, ax=ax).lines[:3]
    assert max(abs(line.get_ydata()).max() for line in (measured, ordered)) < 4
    assert abs(sequential.get_ydata()).max() > 6

    bars = plots.equivalence(report, ax=ax.figure.add_subplot(212))
    counts = [version.counts.sum(axis=0)[:3] for version in report.versions.values()]
    assert [bar.get_height() for bar in bars.patches] == pytest.approx(np.ravel(counts) / 5000)
    assert bars.get_title("left").startswith("Not equivalent")
