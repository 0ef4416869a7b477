import math
import signal

import pytest

from qguess import load_sweep
from qguess.sweeps.store import Store


def test_figure_2_is_written_resumed_and_kept(cli, tmp_path):
    path = tmp_path / "figure2.csv"
    arguments = ("sweep", "bb84-family", "--vary", "phi=0:pi:5", "-o", path)
    first = cli(*arguments)
    assert (first.status, "5 of 5 points, 5 certified" in first.out) == (0, True)
    assert load_sweep(path)["value"][2] == pytest.approx((10 - math.sqrt(10)) / 4, abs=2e-8)
    whole = path.read_bytes()
    assert cli(*arguments).out == first.out
    other = cli(*arguments, "--max-guesses", 3)
    assert (other.status, "different sweep" in other.err) == (2, True)
    assert path.read_bytes() == whole


def test_a_grid_of_games_as_json(cli):
    run = cli(
        *("sweep", "bb84", "--vary", "Max-Guesses=2,3", "--vary", "seed=1:2:2", "--json"),
        *("--costs", "2,4,6,50", "--fail-cost", 20, "--play", "--backend", "numpy"),
    )
    columns = run.json["columns"]
    assert (run.json["parameters"], run.json["shape"]) == (["guesses", "seed"], [2, 2])
    assert columns["value"][:2] == pytest.approx([2 * 2.7396014] * 2, abs=3e-7)
    assert columns["mean"] == pytest.approx(columns["value"], abs=0.1)
    assert columns["shots"] == [100_000] * 4


def test_the_status_is_1_only_if_every_point_failed(cli):
    some = cli("sweep", "polygon", "--vary", "n=0,3")
    assert (some.status, "1 of 2 points failed" in some.err) == (0, True)
    assert cli("sweep", "polygon", "--vary", "n=0,-1").status == 1


@pytest.mark.parametrize("vary", [["phi"], ["phi=0:pi"], ["phi=1", "phi=2"], ["theta=1"], ["=1"]])
def test_a_bad_vary_gets_one_message(cli, vary):
    run = cli("sweep", "bb84-family", *(f"--vary={entry}" for entry in vary))
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)


def test_the_ensembles_flags_and_a_formula_reach_each_point(cli):
    flags = ("--channel", "depolarising:0.2", "--repeat", 3, "--costs", "k^2")
    run = cli("sweep", "b92", "--vary", "theta=pi/2", *flags, "--json")
    assert run.json["columns"]["value"] == pytest.approx([1 + 3 * 0.028], abs=1e-7)


def test_ctrl_c_prints_the_finished_points_and_how_to_resume(cli, tmp_path, monkeypatch):
    append = Store.append

    def then_ctrl_c(store, row):
        append(store, row)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Store, "append", then_ctrl_c)
    run = cli("sweep", "b92", "--vary", "theta=1,2", "-o", tmp_path / "rows.csv", "--json")
    assert (run.status, run.json["points"], run.json["complete"]) == (130, 1, False)
    assert "again to resume" in run.err
