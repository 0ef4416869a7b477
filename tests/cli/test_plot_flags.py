import os
import subprocess
import sys

import pytest

import qguess

COMMANDS = [
    "solve fourier:3",
    "play bb84 --shots 200 --seed 1",
    "compile trine",
    "equivalence trine --shots 200 --seed 1",
    "sweep bb84-family --vary phi=0:pi:3",
    "compare bb84 --max-guesses 3",
    "bounds trine",
]


@pytest.mark.parametrize("command", COMMANDS)
def test_plot_writes_a_file_and_leaves_the_json_alone(cli, command, tmp_path):
    run = cli(*command.split(), "--json", "--plot", tmp_path / "picture.svg")
    assert (run.status, run.json) == (0, cli(*command.split(), "--json").json)
    assert "<svg" in (tmp_path / "picture.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("command", [*COMMANDS, "score bb84 counts.json --circuit bob.qasm"])
@pytest.mark.parametrize(
    ("name", "cause"), [("picture.jpg", ".png, .svg or .pdf"), ("no/picture.png", "does not exist")]
)
def test_a_bad_path_is_refused_before_the_work(cli, command, name, cause, tmp_path):
    verb, _, *flags = command.split()
    run = cli(verb, "no-such-ensemble", *flags, "--plot", tmp_path / name)
    assert (run.status, run.out) == (2, "")
    assert cause in run.err


def test_the_picture_does_not_replace_the_results(cli, tmp_path):
    run = cli("solve", "bb84", "-o", tmp_path / "a.svg", "--plot", tmp_path / "a.svg")
    assert run.status == 2
    assert "its own file" in run.err


def test_scored_counts_are_drawn(cli, tmp_path):
    circuit, counts, picture = (tmp_path / name for name in ("bob.qasm", "counts.json", "a.pdf"))
    cli("compile", "trine", "--form", "static", "-o", circuit)
    counts.write_text('[{"0": 50, "1": 50}, {"0": 900, "1": 100}, {"0": 1, "1": 9}]')
    assert cli("score", "trine", counts, "--circuit", circuit, "--plot", picture).status == 0
    assert picture.read_bytes().startswith(b"%PDF")


def test_a_failed_check_still_gets_its_picture(cli, tmp_path):
    flags = "--strategy random-ordered --mistake effects-as-kraus --shots 200 --seed 1"
    assert cli("equivalence", "trine", *flags.split(), "--plot", tmp_path / "a.png").status == 1
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_no_screen_is_needed_even_if_the_backend_wants_one(tmp_path):
    screenless = {k: v for k, v in os.environ.items() if "DISPLAY" not in k}
    command = [sys.executable, "-m", qguess.__name__, "compile", "trine", "--plot", "a.png"]
    run = subprocess.run(
        command, cwd=tmp_path, env=screenless | {"MPLBACKEND": "TkAgg"}, capture_output=True
    )
    assert run.returncode == 0, run.stderr
    assert (tmp_path / "a.png").exists()
