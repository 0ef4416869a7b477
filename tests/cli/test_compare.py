import math

import pytest


def test_the_table(cli):
    lines = cli("compare", "bb84").out.splitlines()
    assert "1.75 " in next(line for line in lines if "standard basis" in line)
    assert "1.709431" in next(line for line in lines if "optimum" in line)


def test_json_with_infinite_costs(cli):
    found = cli("compare", "trine", "--max-guesses", 2, "--json").json
    assert found["values"]["no side information"] == "inf"
    assert found["optimum"] == pytest.approx(1.5)


def test_a_saved_measurement_is_sorted_afresh_for_the_new_states(cli, tmp_path):
    path = tmp_path / "bb84.json"
    cli("solve", "bb84", "-o", path)
    found = cli("compare", "polygon:4", "--strategy", path, "--json").json
    assert found["values"][str(path)] == pytest.approx((10 - math.sqrt(10)) / 4)


def test_a_missing_file(cli, tmp_path):
    assert cli("compare", "bb84", "--strategy", tmp_path / "none.json").status == 2


@pytest.mark.slow
def test_copies_beyond_the_range_of_floats(cli):
    found = cli("compare", "trine", "--copies", 1100, "--time-limit", 10, "--json").json
    low, high = found["log2_brackets"]["no side information"]
    assert low <= 1100 * math.log2(3) - 1 <= high <= low + 0.01
    assert found["optimum"] == "inf"
    assert found["log2_brackets"]["optimum"][1] <= 1100


def test_costs_need_copies_that_can_be_built(cli):
    run = cli("compare", "bb84", "--copies", 128, "--max-guesses", 5)
    assert (run.status, run.out) == (2, "")
    assert "default costs" in run.err
