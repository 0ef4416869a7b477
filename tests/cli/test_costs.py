import pytest

from qguess import Costs, InputError, Notice
from qguess.cli.costs import parse_costs


@pytest.mark.parametrize(
    "text",
    ["1,2.5,4", "1, 2.5, 4,", "[1, 5/2, 4]", "1 2.5  4", "1;2.5;4", "1; 2,5; 4", "1 2.5 4 inf"],
)
def test_lists_as_people_type_them(text):
    assert parse_costs(4, text, None, "10") == Costs([1, 2.5, 4], fail=10)


@pytest.mark.parametrize("text", ["", ",", "1,,2", "1 / 2", "1,5 2,5", "1,nan", "1,2,3,4,0"])
def test_doubtful_lists_are_refused(text):
    with pytest.raises(InputError):
        parse_costs(4, text, None, None)


def test_spare_costs_get_a_notice():
    with pytest.warns(Notice, match="prices 5 guesses, but 4 secrets"):
        assert parse_costs(4, "1,2,3,4,10", None, None) == Costs([1, 2, 3, 4])


def test_a_cost_of_failure_that_is_never_paid_gets_a_notice(cli):
    assert "--fail-cost has no effect" in cli("solve", "bb84", "--fail-cost", 10).err
    assert cli("solve", "bb84", "--fail-cost", 10, "--max-guesses", 2).err == ""


def test_an_infinite_guesswork_points_to_the_cost_of_failure(cli):
    assert "--fail-cost" in cli("solve", "bb84", "--max-guesses", 2).err


def test_a_formula_prices_only_the_guesses_allowed():
    assert parse_costs(5000, "2^k", 3, "2^10") == Costs([2, 4, 8], fail=1024)


def test_the_flags_keep_every_digit():
    written = parse_costs(3, "1/3, 100000000000000001", None, "1e18").written
    assert written == ("1/3", "100000000000000001", "1e18")
