"""Whatever a file holds, reading it gives a physical ensemble or an InputError."""

import json
import random

import numpy as np
import pytest

from qguess import InputError, save_ensemble
from qguess.files.cells import cell_text, text_cell
from qguess.files.ensemble_json import ensemble_from_json
from tests.files.checks import load
from tests.samples import random_ensemble

pytestmark = pytest.mark.filterwarnings("ignore::qguess.Notice")

ROUNDS = 600
TEXTS = [
    "Title\nlabel;prior;x;y;z\nH;0,5;0;0;1\nV;0,5;0;0;-1\n",
    "label,re0,im0,re1,im1\nH,1,0,0,0\nV,0,0,0,1\n",
    "# a0 a1\n1 + 0i  0\n0.6  0.8j\n",
    "joint,a,b\nu,0.5,0\nv,1/4,25%\n",
    "1,0,0\n0,1,0\n0,0,1\n",
    "{{1, 0}, {1/Sqrt[2], I/Sqrt[2]}}",
]
PIECES = [
    *'01,;\t \n\r"#-.[]{}()j%\0é',
    "1e308",
    "1e-320",
    "nan",
    "x",
    "prior",
    "joint",
    "rho00",
    "",
]


def count_physical(attempts):
    accepted = 0
    for attempt in attempts:
        try:
            ensemble = attempt()
        except InputError:
            continue
        accepted += 1
        assert np.linalg.eigvalsh(ensemble.states).min() > -1e-12
        assert np.abs(np.einsum("xii->x", ensemble.states) - 1).max() < 1e-12
        assert ensemble.priors.min() >= 0
        assert ensemble.priors.sum() == pytest.approx(1, abs=1e-12)
    return accepted


def damaged(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(data) + 1)
        if rng.random() < 0.3:
            data[start : start + 1] = rng.randbytes(1)
        else:
            data[start : start + rng.choice([0, 1, 1, 9])] = rng.choice(PIECES).encode()
    return bytes(data)


@pytest.mark.parametrize("sample", [*TEXTS, ".json", ".csv", ".npy", ".npz"], ids=lambda s: s[:9])
def test_damaged_files(tmp_path, sample):
    rng, name, data = random.Random(sample), "states.txt", sample.encode()
    if sample.startswith("."):
        name = f"states{sample}"
        save_ensemble(random_ensemble(2, 2, seed=1, uniform=True), tmp_path / name)
        data = (tmp_path / name).read_bytes()
    attempts = [lambda: load(tmp_path, damaged(data, rng), name)] * ROUNDS
    assert 0 < count_physical(attempts) < ROUNDS


def test_arbitrary_json():
    rng = random.Random(2)
    keys = ["states", "priors", "weights", "labels", "bloch", "joint", "counts", "ket", "x"]
    leaves = [
        0,
        1,
        0.5,
        -1,
        1e308,
        5e-324,
        10**400,
        None,
        True,
        "i",
        "",
        [],
        [1, 0],
        [[1, 0], [0, 1]],
    ]

    def value(depth):
        kind = rng.random()
        if depth == 0 or kind < 0.35:
            return rng.choice(leaves)
        if kind < 0.85:
            return [value(depth - 1) for _ in range(rng.randint(1, 3))]
        return {rng.choice(keys): value(depth - 1) for _ in range(2)}

    def attempt():
        document = {key: value(3) for key in rng.sample(keys[:7], rng.randint(1, 2))}
        return ensemble_from_json(json.loads(json.dumps(document)))

    assert count_physical([attempt] * 10 * ROUNDS) > 20


def test_cells_round_trip_and_never_start_a_formula():
    rng = random.Random(3)
    for _ in range(ROUNDS):
        text = "".join(rng.choices("'=+-@ \t\ra1", k=rng.randint(0, 4)))
        assert cell_text(text_cell(text)) == text
        assert not text_cell(text).startswith(tuple("=+-@\t\r "))
