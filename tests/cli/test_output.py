import os
import subprocess
import sys

import pytest

from qguess.cli.output import print_tables
from qguess.tables import Table

QGUESS = [sys.executable, "-c", "from qguess.cli.app import main; main()"]


def test_tables_in_a_file_are_neither_padded_nor_folded(capsys):
    digits = "1." + "7" * 500
    print_tables(Table("A", [("value", digits), ("b", "c")]), Table("B", [("1", "2")], ("x", "yy")))
    lines = capsys.readouterr().out.splitlines()
    assert lines[:5] == ["A", f" value  {digits}", " b      c", "", "B"]
    assert lines == [line.rstrip() for line in lines]


def test_labels_stay_text(capsys):
    print_tables(Table("A", [("[bold]x[/]", "\x1b[31m:smile:")]))
    assert capsys.readouterr().out == "A\n [bold]x[/]  \\x1b[31m:smile:\n"


COMMANDS = [["list"], ["list", "--json"], ["--version"], ["solve", "--help"]]


@pytest.mark.parametrize("words", COMMANDS, ids=" ".join)
def test_a_reader_that_stops_early_is_no_failure(words):
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing) as pipe:
        run = subprocess.run([*QGUESS, *words], stdout=pipe, stderr=subprocess.PIPE)
    assert run.stderr == b""
    assert run.returncode == 0 or "--help" in words


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize("words", COMMANDS, ids=" ".join)
def test_a_full_disk_gets_one_message(words):
    with open("/dev/full", "w") as full:
        run = subprocess.run([*QGUESS, *words], stdout=full, stderr=subprocess.PIPE)
    assert (run.returncode, len(run.stderr.splitlines())) == (2, 1)
    assert b"Cannot write the results" in run.stderr


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_notice_that_cannot_be_written_does_not_cost_the_results():
    with open("/dev/full", "w") as full:
        words = ["solve", "trine", "--fail-cost", "9", "--json"]
        run = subprocess.run([*QGUESS, *words], stdout=subprocess.PIPE, stderr=full)
    assert run.returncode == 0
    assert b'"certified": true' in run.stdout


def test_a_closed_standard_output_is_no_failure():
    run = subprocess.run([*QGUESS, "list"], stderr=subprocess.PIPE, preexec_fn=lambda: os.close(1))
    assert (run.returncode, run.stderr) == (0, b"")
