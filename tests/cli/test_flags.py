import math

import pytest


def test_the_channel_acts_on_each_repeat(cli):
    run = cli("solve", "b92:pi/2", "--channel", "depolarising:20%", "--repeat", 3, "--json")
    majority_is_wrong = 0.1**3 + 3 * 0.1**2 * 0.9
    assert run.json["value"] == pytest.approx(1 + majority_is_wrong, abs=1e-8)


def test_numeric_flags_take_powers_and_percentages(cli):
    numbers = ("--repeat", "2^7", "--tol", "2^-20", "--time-limit", "1e2", "--seed", "2^70")
    run = cli("solve", "b92:0.1", *numbers, "--json")
    assert run.json["value"] == pytest.approx(1.5 - math.sqrt(1 - math.cos(0.1) ** 256) / 2)


@pytest.mark.parametrize("flag", [("--copies", "2.5"), ("--tol", "tiny"), ("--tol", "1e999")])
def test_bad_numbers_name_their_flag(cli, flag):
    run = cli("solve", "bb84", *flag)
    assert (run.status, flag[0] in run.err) == (2, True)


@pytest.mark.parametrize("flag", [("--repeat", 2), ("--channel", "damping:0.1"), ("--copies", 2)])
def test_no_flag_is_ignored_beside_a_saved_solution(cli, tmp_path, flag):
    cli("solve", "trine", "-o", tmp_path / "trine.json")
    for ensemble in [], ["trine"]:
        run = cli("play", *ensemble, "--solution", tmp_path / "trine.json", *flag)
        assert (run.status, run.out) == (2, "")
