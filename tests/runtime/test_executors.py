import csv
import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

import qguess
from qguess import Ensemble, InputError, load_sweep, sweep
from qguess.runtime import dask_cluster as cluster
from qguess.runtime.executors import open_executor

GRID = {"phi": "0.1:3:16"}
GAMES = {"shots": 500, "backend": "numpy", "seed": 7}

# No __main__ guard, as people write scripts. The tenth point waits to be killed.
SCRIPT = f"""
import sys, time, qguess

def hang(done, total, seconds):
    if done == 10:
        print("ready", flush=True)
        time.sleep(600)

qguess.sweep("bb84-family", {GRID}, sys.argv[1], workers=2, progress=hang, **{GAMES})
"""


@pytest.fixture(scope="module")
def local_rows(tmp_path_factory):
    path = tmp_path_factory.mktemp("local") / "rows.csv"
    assert not sweep("bb84-family", GRID, path, **GAMES).failed.any()
    return path.read_bytes()


def wait_until(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.1)
    pytest.fail("The condition never came true.")


def start(stack, *arguments, **options):
    process = stack.enter_context(subprocess.Popen([sys.executable, *arguments], **options))
    stack.callback(process.kill)
    return process


def unused_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def test_kill_9_ends_the_workers_and_loses_nothing(tmp_path, local_rows):
    psutil = pytest.importorskip("psutil")
    path, script = tmp_path / "rows.csv", tmp_path / "script.py"
    script.write_text(SCRIPT)

    def is_gone(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    with ExitStack() as stack:
        parent = start(stack, script, path, stdout=subprocess.PIPE)
        assert parent.stdout.readline().strip() == b"ready"
        children = psutil.Process(parent.pid).children(recursive=True)
        with pytest.raises(InputError, match="Another sweep"):
            sweep("bb84-family", GRID, path, **GAMES)
    assert len(children) >= 2
    wait_until(lambda: all(map(is_gone, children)))
    assert len(load_sweep(path)) == 10
    with path.open("ab") as file:
        file.write(b"2.5,1.71")
    calls = []
    sweep("bb84-family", GRID, path, progress=lambda *call: calls.append(call), **GAMES)
    assert len(calls) == 6
    assert path.read_bytes() == local_rows


def test_any_executor_gives_the_same_rows(tmp_path, local_rows):
    with ThreadPoolExecutor(3) as threads:
        sweep("bb84-family", GRID, tmp_path / "rows.csv", executor=threads, **GAMES)
    assert (tmp_path / "rows.csv").read_bytes() == local_rows


def test_a_stopped_executor_is_not_blamed_on_the_points(tmp_path):
    with ThreadPoolExecutor(1) as threads:
        pass
    with pytest.raises(InputError, match="run again to resume"):
        sweep("bb84-family", GRID, tmp_path / "rows.csv", executor=threads)
    assert len((tmp_path / "rows.csv").read_text().splitlines()) == 1


@pytest.mark.slow
def test_a_point_that_kills_its_worker_is_recorded_alone():
    class Deadly(Ensemble):
        def copies(self, count):
            os._exit(9)

    result = sweep(lambda a: (Deadly if a == 2 else Ensemble)([[1]]), {"a": range(9)}, workers=2)
    assert result.failed.tolist() == [a == 2 for a in range(9)]
    assert "worker died" in result["error"][2]


def test_workers_share_the_cores_and_unfinished_work_is_abandoned(monkeypatch):
    monkeypatch.setattr("loky.cpu_count", lambda: 6)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "6")
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    with open_executor(2) as pool:
        environment = pool.submit(lambda: dict(os.environ)).result()
        sleepers = [pool.submit(time.sleep, 600) for _ in range(20)]
        sleepers[-1].cancel()
    assert (environment["NUMBA_NUM_THREADS"], environment["OMP_NUM_THREADS"]) == ("3", "1")
    assert all(sleeper.done() for sleeper in sleepers)


def test_dask_gives_the_same_rows_and_games_though_its_processes_are_killed(tmp_path, local_rows):
    distributed = pytest.importorskip("distributed")
    port, path = unused_port(), tmp_path / "rows.csv"
    address = f"tcp://127.0.0.1:{port}"
    loopback = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    with ExitStack() as stack:
        scheduler = start(stack, "-m", "dask", "scheduler", "--port", str(port), *loopback)
        worker = ("-m", "dask", "worker", address, "--nthreads", "1", "--no-nanny", *loopback)
        workers = [start(stack, *worker, "--local-directory", tmp_path) for _ in range(2)]
        with distributed.Client(address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)

        def kill_one(done, total, seconds):
            if done == 1:
                workers[0].kill()

        sweep("bb84-family", GRID, path, scheduler=address, progress=kill_one, **GAMES)
        assert workers[0].wait() != 0
        assert path.read_bytes() == local_rows

        trine = qguess.load_ensemble("trine")
        game = (trine, qguess.solve(trine))
        with open_executor(scheduler=address) as executor:
            remote = qguess.play(*game, shots=500, seed=1, executor=executor)
        assert (
            remote.joint_histogram == qguess.play(*game, shots=500, seed=1).joint_histogram
        ).all()

        def kill_the_scheduler(a):
            if a == 2:
                scheduler.kill()
                scheduler.wait()
            return trine

        with pytest.raises(InputError, match="run again to resume"):
            sweep(kill_the_scheduler, {"a": range(4)}, tmp_path / "cut.csv", scheduler=address)
    with (tmp_path / "cut.csv").open() as file:
        assert not any(row["error"] for row in csv.DictReader(file))


def test_an_unreachable_scheduler_is_refused_before_a_file_is_made(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    address = f"tcp://127.0.0.1:{unused_port()}"
    with pytest.raises(InputError, match=f"Cannot reach a Dask scheduler at '{address}'"):
        sweep("bb84-family", GRID, tmp_path / "rows.csv", scheduler=address)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("address", [" ", "127.0.0.1", "127.0.0.1:x", "tcp://127.0.0.1:99999"])
def test_a_malformed_address_is_refused_without_a_client(address, monkeypatch):
    monkeypatch.delattr(pytest.importorskip("distributed"), "Client")
    with pytest.raises(InputError, match="tcp://HOST:PORT"):
        sweep("bb84-family", GRID, scheduler=address)


def test_a_scheduler_needs_the_extra_and_no_local_workers(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    address = f"tcp://127.0.0.1:{unused_port()}"
    with pytest.raises(InputError, match="'dask' extra"):
        sweep("bb84-family", GRID, scheduler=address)
    with pytest.raises(InputError, match="not both"):
        sweep("bb84-family", GRID, workers=2, scheduler=address)
