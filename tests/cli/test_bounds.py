import math

import pytest


def test_json(cli):
    found = cli("bounds", "bb84", "--json").json
    assert found["sandwiched_entropy"] == pytest.approx(math.log(2))
    assert found["measured_entropy"] == pytest.approx(math.log(1.5 + math.sqrt(2)))
    assert found["rate"] == [found["sandwiched_entropy"], found["measured_entropy"]]
    assert found["lower"] < (10 - math.sqrt(10)) / 4 < found["upper"]
    assert found["measured_proven"] is True


def test_every_figure_says_whether_it_is_proven(cli):
    run = cli("bounds", "trine", "--copies", 3, "--time-limit", 0.01)
    figures = [line for line in run.out.splitlines() if "." in line]
    assert len(figures) == 7
    assert all("proven" in line or "estimate" in line for line in figures)
    assert "estimate" in next(line for line in figures if "measured" in line)


def test_a_bad_time_limit(cli):
    run = cli("bounds", "bb84", "--time-limit", -1)
    assert (run.status, run.out) == (2, "")
