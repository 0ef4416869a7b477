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
