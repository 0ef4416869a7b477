import math

import pytest


def test_a_size_and_an_epsilon(cli):
    found = cli("key", "--size", "2^256", "--epsilon", "2^-64", "--json").json
    assert (found["size"], found["epsilon"]) == (2**256, 2**-64)
    assert found["whole_guarantee"] == 2**255 - 2**192
    assert 0 <= found["whole_guarantee"] - int(found["guarantee"]) < 2**203


def test_a_guarantee_beyond_floats_is_a_whole_number(cli):
    found = cli("key", "--size", "2^8192", "--epsilon", "1/4", "--json").json
    assert found["guarantee"] == 2**8190


def test_an_ensemble_shows_its_true_guesswork(cli):
    found = cli("key", "bb84", "--json").json
    assert (found["epsilon"], found["guarantee"]) == pytest.approx((0.5, 1))
    assert found["guesswork"] == pytest.approx((10 - math.sqrt(10)) / 4)
    assert "1.709431" in cli("key", "bb84").out


@pytest.mark.parametrize(
    "arguments",
    [
        (),
        ("--size", 4),
        ("bb84", "--size", 4),
        ("--size", "many", "--epsilon", 0),
        ("--size", 4, "--epsilon", 2),
        ("--size", 4, "--epsilon", 0, "--copies", 2),
        ("--size", 4, "--epsilon", 0, "--channel", "damping:0.1"),
    ],
)
def test_bad_input(cli, arguments):
    run = cli("key", *arguments)
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)


@pytest.mark.slow
def test_a_key_whose_copies_cannot_be_built(cli):
    found = cli("key", "bb84", "--copies", 32, "--json").json
    assert (found["size"], found["guarantee"]) == (4**32, 1)
    assert 1.5e14 < found["lower"] < found["upper"] < 1.7e14
    assert found["log2_upper"] == pytest.approx(math.log2(found["upper"]))
