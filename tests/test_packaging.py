import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
HEAVY = {"qiskit", "qiskit_aer", "cvxpy", "numba", "matplotlib", "scipy", "mpmath"}


def modules_after(code):
    script = f"import sys\n{code}\nprint(' '.join(sys.modules))"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    return set(run.stdout.splitlines()[-1].split())


def test_help_loads_nothing_heavy():
    code = "from qguess.cli.app import main\ntry: main(['--help'])\nexcept SystemExit: pass"
    loaded = modules_after(code)
    assert "qguess.cli.commands.play" in loaded
    assert not loaded & (HEAVY | {"numpy"})


def test_small_problems_wait_for_no_compilation():
    names = ["bb84", "random:6,3,0", "random:8,2,0", "icosidodecahedron", "fourier:4", "mub:3"]
    loaded = modules_after(
        "from qguess import load_ensemble, solve\n"
        f"assert all(solve(load_ensemble(name)).certified for name in {names})\n"
        "assert solve(load_ensemble('bb84').copies(2)).certified"
    )
    assert "qguess.solver.proof.prover" in loaded
    assert not loaded & (HEAVY - {"scipy"})


@pytest.mark.slow
def test_the_wheel_plays_outside_the_checkout(tmp_path):
    pytest.importorskip("build")
    subprocess.run([sys.executable, "-m", "build", "--wheel", "-o", tmp_path, ROOT], check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {"qguess/py.typed", "qguess/__init__.pyi"} <= set(wheel.namelist())
        wheel.extractall(tmp_path / "site")
    # The checkout is installed too, so the run must say where its code came from.
    play = "import sys, qguess.cli.app as app; print(app.__file__, file=sys.stderr); app.main()"
    run = subprocess.run(
        [sys.executable, "-c", play, "play", "bb84", "--json"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path / "site")},
        capture_output=True,
        check=True,
    )
    assert json.loads(run.stdout)["optimum"] == pytest.approx((10 - 10**0.5) / 4, abs=1e-8)
    assert Path(run.stderr.decode().splitlines()[0]).is_relative_to(tmp_path / "site")
