import math

import pytest


def test_json(cli):
    found = cli("bounds", "bb84", "--json").json
    assert found["sandwiched_entropy"] == pytest.approx(math.log(2))
    assert found["measured_entropy"] == pytest.approx(math.log(1.5 + math.sqrt(2)))
    assert found["rate"] == pytest.approx([found["measured_entropy"]] * 2, abs=1e-6)
    assert found["rate_proven"] is True
    assert found["lower"] < (10 - math.sqrt(10)) / 4 < found["upper"]
    assert found["measured_proven"] is True


def test_every_figure_says_whether_it_is_proven(cli):
    run = cli("bounds", "trine", "--copies", 3, "--time-limit", 0)
    figures = [line for line in run.out.splitlines() if "." in line]
    assert len(figures) == 7
    assert all("proven" in line or "estimate" in line for line in figures)
    assert "estimate" in next(line for line in figures if "measured" in line)


def test_the_table_states_the_rate(cli):
    row = next(line for line in cli("bounds", "bb84").out.splitlines() if "rate" in line)
    assert "1.069600" in row
    assert "proven" in row


@pytest.mark.parametrize("copies", [128, 1024])
def test_copies_that_cannot_be_built(cli, copies):
    found = cli("bounds", "trine", "--copies", copies, "--json").json
    assert found["rate_proven"] is True
    assert copies <= found["log2_upper"] <= copies + 1e-3
    arikan = copies - math.log2(1 + copies * math.log(3))
    assert arikan - 1e-3 <= found["log2_lower"] <= arikan
    assert "proven" in cli("bounds", "trine", "--copies", copies).out


def test_a_bad_time_limit(cli):
    run = cli("bounds", "bb84", "--time-limit", -1)
    assert (run.status, run.out) == (2, "")
