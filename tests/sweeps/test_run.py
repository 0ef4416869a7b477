import math

import numpy as np
import pytest

import qguess
from qguess import Costs, Ensemble, InputError, Notice, sweep
from tests.samples import random_ensemble


def two_kets(angle):
    return Ensemble([[1, 0], [math.cos(angle), 1j * math.sin(angle)]])


def helstrom(first, second):
    return 1.5 - np.abs(np.linalg.eigvalsh(first - second)).sum() / 2


def test_figure_2_has_the_papers_values():
    result = sweep("bb84-family", {"phi": "0:pi:5"})
    expected = [1.75, 1.72944825, (10 - math.sqrt(10)) / 4, 1.72944825, 1.75]
    np.testing.assert_allclose(result["value"], expected, atol=3e-8)
    assert result["certified"].all()
    assert (result["lower"] <= result["upper"]).all()
    assert (result.parameters, result.shape, result.complete) == (("phi",), (5,), True)


def test_a_closure_runs_on_a_grid_with_the_last_axis_fastest():
    scale, angles, strengths = 0.5, np.array([0.4, 1.0, 2.0]), np.array([0.0, 0.3])
    result = sweep(lambda t: two_kets(scale * t), {"t": angles, "state_depolarising": strengths})
    expected = 1.5 - np.outer(np.sin(scale * angles), 1 - strengths) / 2
    np.testing.assert_allclose(result["value"].reshape(result.shape), expected, atol=3e-8)
    assert result["t"].tolist() == [0.4, 0.4, 1.0, 1.0, 2.0, 2.0]


def test_state_noise_is_the_stated_channel():
    ensemble, p = random_ensemble(2, 3, seed=1, rank=1, uniform=True), 0.3
    basis = np.eye(3)
    channels = {
        "state_damping": [np.diag(np.sqrt([1, 1 - p, 1 - p]))]
        + [math.sqrt(p) * np.outer(basis[0], ket) for ket in basis[1:]],
        "state_dephasing": [math.sqrt(1 - p) * basis] + [math.sqrt(p) * np.diag(k) for k in basis],
    }
    for name, kraus in channels.items():
        noisy = sum(k @ ensemble.weighted_states @ k.T for k in kraus)
        assert sweep(ensemble, {name: [p]})["value"] == pytest.approx([helstrom(*noisy)], abs=3e-8)


def test_guesses_and_the_cost_of_failure():
    result = sweep("bb84", {"fail_cost": "10,inf", "guesses": [2, 3]})
    assert result["value"][[0, 2, 3]] == pytest.approx([2.7396014, math.inf, 1.75], abs=1e-7)
    doubled = sweep("bb84", {"guesses": [2]}, costs=Costs([2, 4, 6], fail=20))
    assert doubled["value"] == pytest.approx([2 * 2.7396014], abs=3e-7)


def test_copies_are_taken_once_whoever_takes_them():
    expected = pytest.approx([2 - 1 / math.sqrt(3), 2.3208568234], abs=3e-8)
    trine = qguess.load_ensemble("trine")
    assert sweep(trine, {"copies": [1, 2]})["value"] == expected
    assert sweep(lambda copies: trine.copies(copies), {"copies": [1, 2]})["value"] == expected


def test_a_seed_reaches_the_random_family():
    ensembles = [qguess.load_ensemble(f"random:2,3,{seed}") for seed in (4, 5)]
    expected = pytest.approx([helstrom(*e.weighted_states) for e in ensembles], abs=3e-8)
    assert sweep("random:2,3", {"seed": "4,5"})["value"] == expected
    with pytest.warns(Notice, match="seed is varied"):
        assert sweep("random:2,3,0", {"seed": "4,5"})["value"] == expected


def test_failures_are_recorded_and_the_rest_go_on():
    result = sweep(lambda a: two_kets(1 / a), {"a": [0, 1], "copies": [5000, 1]})
    assert result.failed.tolist() == [True, True, True, False]
    assert result["error"][0].startswith("ZeroDivisionError")
    assert "copies" in result["error"][2]
    assert np.isnan(result["value"][:3]).all()
    assert "3 failed" in repr(result)
    assert "ZeroDivisionError" in result._repr_html_()


def test_games_are_independent_and_can_be_replayed():
    result = sweep("trine", {"seed": range(12)}, shots=4000, backend="numpy")
    scores = (result["mean"] - result["exact"]) / result["stderr"]
    assert 0.4 < scores.std() < 1.8
    assert (result["interval_low"] < result["mean"]).all()
    assert (result["mean"] < result["interval_high"]).all()
    trine, seed = qguess.load_ensemble("trine"), int(result["game_seed"][0])
    again = qguess.play(trine, qguess.solve(trine), shots=4000, backend="numpy", seed=seed)
    assert again.mean == result["mean"][0]


def test_circuit_noise_changes_the_games_and_not_the_optimum():
    result = sweep(two_kets(math.pi / 2), {"readout": [0, 0.2]}, shots=4000, form="static")
    assert result["value"] == pytest.approx([1, 1])
    assert result["mean"] == pytest.approx([1, 1.2], abs=0.03)


def test_progress_counts_down():
    calls = []
    sweep(two_kets, {"angle": [1, 2, 3]}, progress=lambda *call: calls.append(call))
    assert [call[:2] for call in calls] == [(1, 3), (2, 3), (3, 3)]
    assert calls[0][2] > calls[-1][2] == 0


def test_eves_guesswork_against_the_error_rate():
    result = sweep("bb84-eve", {"q": "0:10%:3"})
    rates = result["q"]
    assert result["value"] == pytest.approx(1.5 - np.sqrt(rates * (1 - rates)), abs=3e-8)


def test_mub_varies_under_either_name():
    assert sweep("mub", {"p": [2]})["value"] == sweep("mub", {"q": [2]})["value"]


def test_a_varied_noise_replaces_its_kind_in_the_channel_and_comes_before_the_repeats():
    vary = {"state_depolarising": [0.2], "repeat": [1, 3]}
    result = sweep(Ensemble(np.eye(2)), vary, channel="depolarising:0.9,dephasing:1")
    assert result["value"] == pytest.approx([1.1, 1 + 0.1**3 + 3 * 0.1**2 * 0.9], abs=3e-8)


@pytest.mark.parametrize("costs", ["k^2", lambda k: k * k])
def test_a_formula_prices_as_many_guesses_as_each_point_has(costs):
    result = sweep(lambda n: Ensemble([[1]] * n), {"n": [2, 3], "copies": [1, 2]}, costs=costs)
    assert result["value"] == pytest.approx([(n + 1) * (2 * n + 1) / 6 for n in (2, 4, 3, 9)])


def test_a_long_table_follows_one_setting_at_a_time():
    result = sweep(lambda a, b: 1 / 0, {"a": range(101), "b": range(3)})
    shown = [tuple(map(int, row[:2])) for row in result._tables()[1].rows]
    assert shown == [(a, b) for b in range(3) for a in range(0, 101, 20)]


@pytest.mark.parametrize(
    ("ensemble", "vary", "options", "message"),
    [
        ("bb84", {}, {}, "needs names"),
        ("bb84", {"copys": [1]}, {}, "Did you mean 'copies'"),
        ("bb84", {"noise": [0.1]}, {}, "state_depolarising.*gate_depolarising"),
        ("bb84", {"seed": [0]}, {"form": "tree"}, "shots"),
        ("bb84", {"seed": [0]}, {"costs": "k^"}, "incomplete"),
        ("bb84", {"seed": [0]}, {"channel": [np.eye(2)]}, "must be text"),
        (two_kets, {"angle": [0]}, {"layout": "bloch"}, "layout"),
        ("bb84", {"seed": [0]}, {"method": "magic"}, "method"),
        ("bb84", {"seed": [0]}, {"tol": -1}, "tol"),
        ("bb84", {"seed": [0]}, {"shots": 10, "form": "round"}, "form"),
        ("bb84", {"seed": [0]}, {"shots": 10, "backend": "abacus"}, "backend"),
        ("bb84", {"seed": [0]}, {"workers": 0}, "workers"),
        ("bb84", {"seed": [0]}, {"executor": 2}, "Executor"),
        ("bb84-family", {"copies": [1]}, {}, "needs a value for phi"),
        ("polygon:0", {"copies": [1]}, {}, "polygon"),
        (two_kets, {"angel": [1]}, {}, "angle"),
        (lambda value: two_kets(value), {"value": [1]}, {}, "column"),
    ],
)
def test_bad_input_is_refused_before_a_file_is_made(tmp_path, ensemble, vary, options, message):
    with pytest.raises(InputError, match=message):
        sweep(ensemble, vary, tmp_path / "rows.csv", **options)
    assert not list(tmp_path.iterdir())
