import shutil
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pytest

import qguess
from qguess import InputError, load_sweep, sweep

FROZEN = Path(__file__).parents[1] / "files" / "frozen"
ANGLES = {"theta": [0.2, 0.4, 0.6]}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "rows.csv"


def change_solutions(monkeypatch, change):
    """Pass each solution through ``change(solution, number of the call)``. Returns them all."""
    solve, solutions = qguess.solve, []

    def changed(*arguments, **options):
        solutions.append(solve(*arguments, **options))
        return change(solutions[-1], len(solutions))

    monkeypatch.setattr(qguess, "solve", changed)
    return solutions


def out_of_time(solution):
    return replace(solution, lower=1.0, stop_reason="time-limit")


def test_only_a_larger_limit_retries_and_only_the_points_that_ran_out(path, monkeypatch):
    calls = change_solutions(monkeypatch, lambda s, call: out_of_time(s) if call == 2 else s)
    for limit in 5, 5, 1:
        assert sweep("b92", ANGLES, path, time_limit=limit)["stop_reason"][1] == "time-limit"
    assert len(calls) == 3
    result = sweep("b92", ANGLES, path, time_limit=None)
    assert (len(calls), result["certified"].all()) == (4, True)
    assert result["time_limit"].tolist() == [5, float("inf"), 5]
    assert len(path.read_text().splitlines()) == 4


@pytest.mark.parametrize("fault", [KeyboardInterrupt, MemoryError])
def test_a_retry_that_comes_to_nothing_leaves_the_old_bracket(path, monkeypatch, fault):
    def change(solution, call):
        if call > 3:
            raise fault
        return out_of_time(solution)

    calls = change_solutions(monkeypatch, change)
    sweep("b92", ANGLES, path, time_limit=5)
    before = path.read_bytes()
    with suppress(KeyboardInterrupt):
        sweep("b92", ANGLES, path, time_limit=50)
    assert (len(calls) > 3, path.read_bytes()) == (True, before)


def test_ctrl_c_in_the_solver_leaves_no_row_and_says_how_to_resume(path, monkeypatch):
    def press_ctrl_c(solution, call):
        if call == 2:
            signal.raise_signal(signal.SIGINT)
        return solution

    calls = change_solutions(monkeypatch, press_ctrl_c)
    with pytest.raises(KeyboardInterrupt, match=r"1 of 3 .*rows.csv.*again to resume") as caught:
        sweep("b92", ANGLES, path)
    assert (len(calls), len(caught.value.result), len(load_sweep(path))) == (2, 1, 1)
    assert sweep("b92", ANGLES, path).complete


def test_ctrl_c_that_only_a_worker_saw_leaves_no_row(path, monkeypatch):
    change_solutions(monkeypatch, lambda solution, _: replace(solution, stop_reason="interrupted"))
    with ThreadPoolExecutor(1) as pool, pytest.raises(KeyboardInterrupt):
        sweep("b92", ANGLES, path, executor=pool)
    assert len(path.read_text().splitlines()) == 1


def test_ctrl_c_at_the_last_point_is_not_swallowed():
    with pytest.raises(KeyboardInterrupt, match="Nothing is saved"):
        sweep("b92", {"theta": [1]}, progress=lambda *_: signal.raise_signal(signal.SIGINT))


def test_a_file_of_the_first_format_resumes_with_more_time(path, monkeypatch):
    shutil.copy(FROZEN / "0.1" / "solved.csv", path)
    before, calls = load_sweep(path), change_solutions(monkeypatch, lambda solution, _: solution)
    with pytest.raises(InputError, match="different sweep"):
        sweep("bb84-family", {"phi": "0:pi:3"}, path, time_limit=600, seed=1)
    for _ in range(2):
        after = sweep("bb84-family", {"phi": "0:pi:3"}, path, time_limit=600)
        assert after["lower"].tolist() == before["lower"].tolist()
    assert (calls, load_sweep(path)["time_limit"].tolist()) == ([], [60] * 3)


def test_uncertified_rows_of_the_first_format_are_retried_with_more_time(path):
    shutil.copy(FROZEN / "0.1" / "out-of-time.csv", path)
    assert not sweep("random:5,2", {"seed": [1, 2]}, path, time_limit=0)["certified"].any()
    assert sweep("random:5,2", {"seed": [1, 2]}, path)["certified"].all()


def test_a_function_that_now_gives_other_costs_is_refused(path):
    sweep("b92", ANGLES, path, costs=lambda k: k**2)
    assert sweep("b92", ANGLES, path, costs=lambda k: k * k).complete
    with pytest.raises(InputError, match="other states or costs"):
        sweep("b92", ANGLES, path, costs=lambda k: k**3)
