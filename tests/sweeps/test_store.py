import csv
import math

import numpy as np
import pytest

import qguess
from qguess import Ensemble, InputError, load_sweep, sweep
from tests.samples import random_ensemble

ANGLES = {"angle": [0.0, 0.3, 1.1]}


def two_kets(angle):
    return Ensemble([[1, 0], [math.cos(angle), math.sin(angle)]])


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "rows.csv"
    sweep(two_kets, ANGLES, path)
    return path


def resume(path):
    """The number of points that had to be computed."""
    calls = []
    sweep(two_kets, ANGLES, path, progress=lambda *call: calls.append(call))
    return len(calls)


def assert_refused(path, message, function=two_kets, vary=ANGLES, **options):
    before = path.read_bytes()
    with pytest.raises(InputError, match=message):
        sweep(function, vary, path, **options)
    assert path.read_bytes() == before


def resave(path, change, **dialect):
    rows = [[change(cell) for cell in row] for row in csv.reader(path.read_text().splitlines())]
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file, **dialect).writerows([rows[0], *rows[:0:-1], [""] * len(rows[0])])


def test_pandas_reads_what_load_sweep_reads(path):
    frame, result = pytest.importorskip("pandas").read_csv(path), load_sweep(path)
    np.testing.assert_allclose(frame["value"], 1.5 - np.sin(frame["angle"]) / 2, atol=3e-8)
    np.testing.assert_allclose(frame["value"], result["value"], rtol=1e-14)
    assert frame["certified"].dtype == result["certified"].dtype == bool
    assert set(frame["format_version"]) == {"qguess-sweep-2"}


def test_a_file_cut_anywhere_resumes_with_nothing_lost_or_doubled(path):
    whole = path.read_bytes()
    ends = [index for index, byte in enumerate(whole) if byte == ord("\n")]
    cuts = {*range(0, len(whole), 23), *(end + step for end in ends for step in (-1, 0, 1))}
    for cut in sorted(cuts):
        path.write_bytes(whole[:cut])
        assert resume(path) == sum(end > cut for end in ends[1:])
        assert path.read_bytes() == whole


def test_an_unfinished_file_loads_without_being_touched(path):
    path.write_bytes(torn := path.read_bytes()[:-30])
    result = load_sweep(path)
    assert (len(result), result.shape, result.complete) == (2, (3,), False)
    assert path.read_bytes() == torn


@pytest.mark.parametrize(
    "other",
    [
        {"vary": {"angle": [0.0, 0.3, 1.1, 2.0]}},
        {"vary": {"angle": [0.0, 0.4, 1.1]}},
        {"function": lambda angle: two_kets(angle * (1 + 1e-7))},
        {"function": lambda angle: two_kets(angle / angle * angle)},
        {"costs": [1, 3]},
        {"costs": "k^2"},
        {"channel": "damping:0.1"},
        {"repeat": 2},
        {"copies": 2},
        {"seed": 1},
        {"shots": 10, "backend": "numpy"},
    ],
)
def test_a_different_sweep_is_refused(path, other):
    path.write_bytes(path.read_bytes()[:-30])
    assert_refused(path, "different sweep", **other)


def test_an_ensemble_file_counts_by_its_states_and_not_its_name(tmp_path):
    first, second, path = (tmp_path / name for name in ("a.json", "b.json", "rows.csv"))
    for file in (first, second):
        qguess.save_ensemble(random_ensemble(2, 2, seed=0), file)
    values = sweep(first, {"seed": [0]}, path)["value"]
    assert sweep(str(second), {"seed": [0]}, path)["value"] == values
    qguess.save_ensemble(random_ensemble(2, 2, seed=1), first)
    assert_refused(path, "other states", first, {"seed": [0]})


@pytest.mark.parametrize("content", [b"my notes", b"angle,value\n1,2\n", b"\xff\x00\r\x01" * 99])
def test_any_other_file_is_refused(path, content):
    path.write_bytes(content)
    assert_refused(path, "does not hold the results")


def test_a_newer_format_is_refused(path):
    path.write_text(path.read_text().replace("qguess-sweep-2", "qguess-sweep-3"))
    assert_refused(path, "qguess-sweep-3")


def test_a_spreadsheets_copy_is_read_if_no_digit_was_lost(path):
    values = load_sweep(path)["value"]
    resave(path, lambda cell: {"True": "TRUE", "0.0": "0"}.get(cell, cell), quoting=csv.QUOTE_ALL)
    assert resume(path) == 0
    assert load_sweep(path)["value"].tolist() == values.tolist()
    assert load_sweep(path)["certified"].all()


def test_a_spreadsheets_rounding_or_semicolons_are_refused(path):
    whole = path.read_bytes()
    resave(path, lambda cell: cell[:9] if cell.startswith("1.") else cell)
    assert_refused(path, "Line 2 .* has changed")
    path.write_bytes(whole)
    resave(path, str, delimiter=";")
    assert_refused(path, "spreadsheet")


def test_a_deleted_line_is_computed_again_in_its_place(path):
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join([lines[0], lines[2], lines[2], lines[3]]))
    assert resume(path) == 1
    assert path.read_text() == "".join(lines)


def test_failed_points_are_tried_again_and_never_doubled(path, tmp_path):
    other = tmp_path / "other.csv"
    for _ in range(2):
        assert sweep(lambda angle: two_kets(angle * (angle / angle)), ANGLES, other).failed[0]
        assert len(other.read_text().splitlines()) == 4
    assert resume(other) == 1
    assert other.read_bytes() == path.read_bytes()


def test_text_stays_text(tmp_path):
    def refuse(name):
        raise InputError(f'{name}, "quoted"\n\x1b[31m é')

    path, names = tmp_path / "rows.csv", ["=1+1", "@a,b"]
    sweep(refuse, {"name": names}, path)
    rows = list(csv.reader(path.read_text("utf-8").splitlines()))
    assert not [cell for row in rows for cell in row if cell.startswith(("=", "@"))]
    assert load_sweep(path)["name"].tolist() == names
    assert load_sweep(path)["error"][0] == '=1+1, "quoted" \\x1b[31m é'


def test_a_second_run_on_the_file_is_refused_while_the_first_goes_on(path, tmp_path):
    busy = tmp_path / "busy.csv"
    sweep(
        two_kets,
        ANGLES,
        busy,
        progress=lambda *_: assert_refused(busy, r"Another sweep.*remove .*\.busy\.csv\.lock"),
    )
    assert busy.read_bytes() == path.read_bytes()


def test_an_unwritable_path_is_refused_before_any_work(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        sweep(lambda angle: pytest.fail("work began"), ANGLES, tmp_path / "missing" / "rows.csv")
