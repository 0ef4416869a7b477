"""Paid jobs, on IBM's own sampler over a local fake, and on a provider that the test sets up."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from qiskit.primitives import BaseSamplerV2
from qiskit_aer.primitives import SamplerV2

import qguess
from qguess import Ensemble, InputError, JobFailure, Notice, play
from tests.game.oracle import QUBIT_STRATEGY
from tests.samples import random_ensemble

pytestmark = pytest.mark.filterwarnings("ignore:qguess cannot seed")

ENSEMBLE = random_ensemble(3, 2, seed=3)
EXACT = QUBIT_STRATEGY.expected_cost(ENSEMBLE)


class Job:
    def __init__(self, name, result, fate):
        self.name, self.done, self.fate = name, result, fate

    def job_id(self):
        return self.name

    def status(self):
        return "ERROR" if self.fate == "fails" else "DONE"

    def result(self):
        fate, self.fate = self.fate, self.fate if self.fate == "fails" else None
        if fate == "interrupted":
            raise KeyboardInterrupt
        if fate:
            raise RuntimeError(f"the job {fate}")
        return self.done


class Provider(BaseSamplerV2):
    """Counts what is paid for, rounds the shots up as twirling does, and spoils chosen jobs."""

    def __init__(self, max_circuits=None, fates=None):
        self.max_circuits, self.fates, self.jobs = max_circuits, fates or {}, {}

    def run(self, pubs, shots=None):
        pubs = [(circuit, None, -(-wanted // 64) * 64) for circuit, _, wanted in pubs]
        number = len(self.jobs)
        done = [
            SamplerV2(seed=10**6 * (100 * number + k)).run([p]).result()[0]
            for k, p in enumerate(pubs)
        ]
        self.jobs[f"job-{number}"] = Job(f"job-{number}", done, self.fates.get(number))
        return self.jobs[f"job-{number}"]

    def retrieve_job(self, name):
        return self.jobs[name]


def game(provider, **options):
    return play(ENSEMBLE, QUBIT_STRATEGY, None, 6000, "static", provider, **options)


def test_all_circuits_go_in_one_job_and_surplus_shots_count():
    result = game(provider := Provider())
    assert len(provider.jobs) == 1
    assert result.shots > 6000
    assert result.weighted
    assert result.noisy_exact is None
    assert abs(result.mean - EXACT) < 4 * result.stderr


def test_a_failure_without_a_file_carries_the_counts():
    with pytest.raises(JobFailure, match="the job fails") as failure:
        game(provider := Provider(2, {1: "fails"}))
    assert len(failure.value.job_ids) == len(provider.jobs) > 2
    assert sum(sum(counts.values()) for counts in failure.value.counts.values()) > 2000


@pytest.mark.parametrize(("fate", "again"), [("fails", 1), ("is offline", 0), ("interrupted", 0)])
@pytest.mark.filterwarnings("ignore::qguess.Notice")
def test_the_same_call_resumes_and_pays_for_nothing_twice(tmp_path, fate, again):
    provider, path = Provider(2, {1: fate}), tmp_path / "run.json"
    if fate == "interrupted":
        partial = game(provider, record=path)
        assert partial.interrupted
        assert partial.interval[0] < EXACT < partial.interval[1]
    else:
        with pytest.raises(JobFailure, match="the same call resumes"):
            game(provider, record=path)
    paid = len(provider.jobs)
    assert [job["id"] for job in json.loads(path.read_text())["jobs"]] == list(provider.jobs)
    result = game(provider, record=path)
    assert len(provider.jobs) == paid + again
    assert result.shots >= 6000
    assert game(provider, record=path).mean == result.mean
    assert len(provider.jobs) == paid + again
    compiled = qguess.compile_strategy(QUBIT_STRATEGY, "static")
    scored = qguess.score_counts(ENSEMBLE, compiled, qguess.load_counts(path))
    assert scored.mean == pytest.approx(result.mean)


def test_another_game_or_another_file_is_left_alone(tmp_path):
    game(Provider(), record=(path := tmp_path / "run.json"))
    before = path.read_bytes()
    other = Ensemble(ENSEMBLE.states.conj(), ENSEMBLE.priors)
    with pytest.raises(InputError, match="differs in its states"):
        play(other, QUBIT_STRATEGY, None, 6000, "static", Provider(), record=path)
    with pytest.raises(InputError, match="differs in its shots"):
        play(ENSEMBLE, QUBIT_STRATEGY, None, 7000, "static", Provider(), record=path)
    assert path.read_bytes() == before
    for text, cause in (
        ("notes", "not the record"),
        (before.decode().replace(": 1,", ": 9,", 1), "Upgrade"),
    ):
        path.write_text(text)
        with pytest.raises(InputError, match=cause):
            game(Provider(), record=path)
        assert path.read_text() == text


def test_ctrl_c_keeps_the_games_and_a_record_finishes_them(tmp_path):
    def press_ctrl_c(played, total):
        signal.raise_signal(signal.SIGINT)

    options = {"shots": 3000, "form": "static", "seed": 5}
    path = tmp_path / "run.json"
    partial = play(ENSEMBLE, QUBIT_STRATEGY, **options, record=path, progress=press_ctrl_c)
    assert partial.interrupted
    assert 0 < partial.shots < 3000
    assert partial.stderr == np.inf  # Two of the secrets had no game.
    assert partial.interval[0] < EXACT < partial.interval[1]
    resumed = play(ENSEMBLE, QUBIT_STRATEGY, **options, record=path)
    whole = play(ENSEMBLE, QUBIT_STRATEGY, **options)
    assert np.array_equal(resumed.joint_histogram, whole.joint_histogram)


def test_ibms_sampler_on_a_fake_device(tmp_path):
    runtime = pytest.importorskip("qiskit_ibm_runtime")
    device = runtime.fake_provider.FakeManilaV2()
    result = game(runtime.SamplerV2(device), qubits=[3, 4], record=tmp_path / "run.json", seed=1)
    assert (result.backend, result.qubits) == ("fake_manila", (3, 4))
    simulated = game(device, qubits=[3, 4], seed=1)
    assert abs(result.mean - simulated.noisy_exact) < 4 * result.stderr


def test_the_command_line_resumes_and_scores(cli, tmp_path):
    pytest.importorskip("qiskit_ibm_runtime")
    path = tmp_path / "run.json"
    command = ("play", "trine", "--backend", "fake_manila", "--qubits", "3,4", "--shots", 900)
    first = cli(*command, "--record", path, "--json").json
    again = cli(*command, "--record", path, "--json")
    assert "Resuming" in again.err
    assert first["qubits"] == [3, 4]
    assert again.json["histogram"] == first["histogram"]
    assert cli("score", "trine", path, "--drawn", "--json").json["mean"] == pytest.approx(
        first["mean"]
    )


KILLED = """
import os, sys, tests.game.test_record as t
t.Job.result = lambda job: os.kill(os.getpid(), 9) if job.name == "job-1" else job.done
t.game(t.Provider(2), record=sys.argv[1])
"""


@pytest.mark.slow
def test_after_a_kill_the_record_has_every_id_and_the_first_counts(tmp_path):
    path, root = tmp_path / "run.json", Path(__file__).parents[2]
    assert subprocess.run([sys.executable, "-c", KILLED, path], cwd=root).returncode == -9
    jobs = json.loads(path.read_text())["jobs"]
    assert all(job["id"] for job in jobs)
    assert [job["circuits"] is not None for job in jobs[:2]] == [True, False]


def test_a_solution_keeps_its_costs():
    bb84 = qguess.load_ensemble("bb84")
    result = play(bb84, qguess.solve(bb84, [1, 4, 9, 16]), shots=100, backend="numpy")
    assert result.exact == pytest.approx(7.5 - 1.25 * np.sqrt(10))


def test_heavy_noise_points_to_tuning():
    pytest.importorskip("qiskit_ibm_runtime")
    ensemble = qguess.load_ensemble("fourier:3")
    with pytest.warns(Notice, match="--tune"):
        play(ensemble, qguess.solve(ensemble), shots=1, backend="fake_manila")
