import csv
import os
import subprocess
import sys

import pytest
from numpy.testing import assert_allclose

from qguess import Ensemble, InputError, Notice, load_ensemble, save_ensemble
from qguess.problem.limits import MAX_FILE_BYTES
from tests.samples import random_ensemble

LABELS = ["=1+1", "-", "'+", " é ", 'a,"b";c', "two\nlines", "#1", "", "Total", "\x1b[31m", "0.50"]


@pytest.mark.filterwarnings("error::qguess.Notice")
@pytest.mark.parametrize("suffix", [".json", ".CSV", ".npz"])
@pytest.mark.parametrize(("dimension", "rank"), [(1, 1), (2, 1), (2, 2), (3, 1), (4, 2), (11, 3)])
def test_what_is_written_reads_back(tmp_path, suffix, dimension, rank):
    sample = random_ensemble(len(LABELS), dimension, seed=dimension, rank=rank)
    ensemble = Ensemble(sample.states, sample.priors, LABELS)
    save_ensemble(ensemble, tmp_path / f"saved{suffix}")
    restored = load_ensemble(tmp_path / f"saved{suffix}")
    assert_allclose(restored.states, ensemble.states, rtol=0, atol=2e-15 * (suffix == ".CSV"))
    assert restored.priors.tolist() == ensemble.priors.tolist()
    assert list(restored.labels) == LABELS


def test_no_csv_cell_is_a_formula(tmp_path):
    save_ensemble(Ensemble([[0.8, -0.6j]] * 3, labels=["=A1", "@x", "\t-1"]), tmp_path / "a.csv")
    with open(tmp_path / "a.csv", newline="") as stream:
        cells = [cell for row in csv.reader(stream) for cell in row]
    assert "'=A1" in cells
    assert not [cell for cell in cells if cell.startswith(tuple("=+-@\t"))]


def test_npy_never_loses_priors(tmp_path):
    uniform = random_ensemble(3, 2, seed=1, uniform=True)
    save_ensemble(uniform, tmp_path / "a.npy")
    with pytest.raises(InputError, match="priors"):
        save_ensemble(random_ensemble(3, 2, seed=2), tmp_path / "a.npy")
    assert load_ensemble(tmp_path / "a.npy").states.tobytes() == uniform.states.tobytes()


def test_a_catalogue_name_wins_over_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "trine").write_text("1,0\n0,1\n")
    with pytest.warns(Notice, match="./trine"):
        assert len(load_ensemble("trine")) == 3
    assert len(load_ensemble("./trine")) == 2


def test_paths_that_hold_no_ensemble(tmp_path):
    huge = tmp_path / "huge.json"
    huge.touch()
    os.truncate(huge, MAX_FILE_BYTES + 1)
    causes = {huge: "limit", tmp_path: "Cannot read", tmp_path / "no.csv": "neither", None: "path"}
    for path, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            load_ensemble(path)


def test_loading_imports_neither_qiskit_nor_the_solver():
    code = "import sys, qguess; qguess.load_ensemble('bb84'); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "qguess.problem" in loaded
    assert not loaded & {"qiskit", "qguess.solver", "scipy"}
