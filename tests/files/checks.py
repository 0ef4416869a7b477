"""One complex, non-uniform ensemble, which the tests write in many ways."""

import numpy as np
from numpy.testing import assert_allclose

from qguess import load_ensemble

KETS = np.array([[1, 0], [0.6, -0.8], [0.6, 0.8j]])
STATES = np.array([np.outer(ket, ket.conj()) for ket in KETS])
PRIORS = [0.5, 0.125, 0.375]
LABELS = ("H", "D", "R")


def load(folder, content, name="states.csv", layout=None):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return load_ensemble(path, layout=layout)


def assert_is_sample(ensemble, priors=PRIORS, labels=LABELS):
    assert_allclose(ensemble.states, STATES, atol=1e-14)
    assert_allclose(ensemble.priors, priors or [1 / 3] * 3, atol=1e-15)
    assert ensemble.labels == (labels or ("0", "1", "2"))
