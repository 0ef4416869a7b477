import math

import pytest

from qguess import load_sweep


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
