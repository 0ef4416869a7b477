import re
import shlex

import pytest

from qguess.cli.app import ORDER_OF_USE

COMMANDS = ORDER_OF_USE.split()


@pytest.mark.parametrize("word", ["--help", "-h", "help"])
def test_help_lists_every_command_in_full_and_in_the_order_of_use(cli, word):
    run = cli(word)
    listing = run.out.partition("Commands:")[2]
    assert run.status == 0
    assert re.findall(r"^  ([a-z]+)  ", listing, re.MULTILINE) == COMMANDS
    assert "..." not in listing


def test_help_with_a_command(cli):
    assert cli("help", "solve") == cli("solve", "--help")


def test_the_examples_in_the_help_run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "counts.json").write_text('[{"0": 5}, {"0": 5}, {"1": 5}]')
    for command in (name for name in COMMANDS if name != "list"):
        example = re.search(r"Example: qguess (.*?)\n\n", cli(command, "-h").out, re.DOTALL)
        run = cli(*shlex.split(example[1]))
        assert run.status == 0, run.err


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["paly"], "paly"),
        (["solve", "bb84", "--cost", "1,2"], "--costs"),
        (["play", "bb84", "--shots", "many"], "'many' is not a number"),
        (["play", "bb84", "--shots", "1,5"], "must be a whole number"),
    ],
)
def test_a_slip_is_named(cli, arguments, named):
    run = cli(*arguments)
    assert (run.status, run.out) == (2, "")
    assert named in run.err


@pytest.mark.parametrize("shots", ["2000", "2,000", "2_000", "2e3"])
def test_shots_as_people_type_them(cli, shots):
    run = cli("play", "bb84", "--backend", "numpy", "--shots", shots, "--json")
    assert run.json["shots"] == 2000
