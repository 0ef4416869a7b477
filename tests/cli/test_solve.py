import math

import pytest


def test_prints_the_optimum_and_the_strategy(cli):
    run = cli("solve", "bb84")
    assert run.status == 0
    assert "proven optimum" in run.out
    assert "1.709431" in run.out
    assert "order of guesses" in run.out


@pytest.mark.parametrize(
    ("flags", "value"),
    [
        ([], (10 - math.sqrt(10)) / 4),
        (["--costs", "2,4,6,8"], (10 - math.sqrt(10)) / 2),
        (["--max-guesses", 3], 1.75),
        (["--costs", "1,2", "--fail-cost", 10], 2.73960136),
        (["--copies", 2], 3.7654022603),
        (["--method", "sdp"], (10 - math.sqrt(10)) / 4),
    ],
)
def test_json(cli, flags, value):
    fields = cli("solve", "bb84", *flags, "--json").json
    assert fields["value"] == fields["upper"] == pytest.approx(value, abs=1e-8)
    assert fields["certified"] is True
    assert fields["lower"] <= fields["upper"]


def test_infinity_is_a_string(cli):
    fields = cli("solve", "bb84", "--max-guesses", 2, "--json").json
    assert (fields["value"], fields["lower"], fields["certified"]) == ("inf", "inf", True)


def test_an_open_bracket_is_not_called_an_optimum(cli):
    run = cli("solve", "random:30,8,0", "--time-limit", 0.2)
    assert run.status == 0
    assert "not certified" in run.err
    assert "optimum" not in run.out


def test_a_loose_tolerance_proves_no_seven_digits(cli):
    assert "proven optimum" not in cli("solve", "random:12,3,0", "--tol", 0.1).out


def test_digits(cli):
    mpmath = pytest.importorskip("mpmath")
    printed = cli("solve", "bb84", "--digits", 200, "--json").json["precise"]["value"]
    with mpmath.workdps(250):
        assert abs(mpmath.mpf(printed) - (10 - mpmath.sqrt(10)) / 4) < mpmath.mpf(10) ** -200


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["bb48"], "bb84"),
        (["bb84", "--costs", "3,2,1"], "must not decrease"),
        (["bb84", "--costs", "1,two"], "two"),
        (["bb84", "--max-guesses", 0], "--max-guesses"),
        (["bb84", "--method", "simplex"], "simplex"),
        (["bb84", "--copies", 2, "--method", "sdp"], "orders"),
        (["bb84", "-o", "no/such/folder.json"], "does not exist"),
    ],
)
def test_bad_input_gets_one_message(cli, arguments, cause):
    run = cli("solve", *arguments)
    assert (run.status, run.out) == (2, "")
    assert cause in run.err
    assert len(run.err.splitlines()) == 1
