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


def test_a_reader_that_stops_early_is_no_failure():
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing) as pipe:
        run = subprocess.run([*QGUESS, "list"], stdout=pipe, stderr=subprocess.PIPE)
    assert (run.returncode, run.stderr) == (0, b"")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_gets_one_message():
    with open("/dev/full", "w") as full:
        run = subprocess.run([*QGUESS, "list", "--json"], stdout=full, stderr=subprocess.PIPE)
    assert (run.returncode, len(run.stderr.splitlines())) == (2, 1)
    assert b"Cannot write the results" in run.stderr
