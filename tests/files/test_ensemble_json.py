import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from qguess import InputError
from qguess.files.ensemble_json import ensemble_from_json, ensemble_to_json
from tests.files.checks import LABELS, PRIORS, assert_is_sample, load
from tests.samples import random_ensemble

KETS = [[1, 0], [0.6, -0.8], ["3/5", "0.8 i"]]
BLOCH = [[0, 0, 1], [-0.96, 0, -0.28], [0, 0.96, -0.28]]


@pytest.mark.parametrize(
    "document",
    [
        {"states": KETS, "priors": PRIORS, "labels": LABELS},
        {"Kets": KETS, "Prior probabilities": ["50%", "1/8", "0,375"], "NAMES": LABELS},
        {"title": "Run 3", "bloch": BLOCH, "weights": [4, 1, 3], "labels": LABELS},
        {
            "states": dict(zip(LABELS, KETS, strict=True)),
            "priors": {"R": 0.375, "D": 0.125, "H": 0.5},
        },
        [
            {"label": "H", "prior": 0.5, "matrix": [[1, 0], [0, 0]]},
            {"name": "D", "p": 0.125, "ket": [[0.6], [-0.8]]},
            {"label": "R", "prior": 0.375, "bloch": BLOCH[2]},
        ],
        {"ensemble": {"states": KETS, "priors": PRIORS, "labels": LABELS}, "effects": []},
    ],
)
def test_spellings(tmp_path, document):
    assert_is_sample(load(tmp_path, json.dumps(document).encode("utf-16"), "states.json"))


def test_joint_tables():
    for document in {"joint": [["1/2", 0.25], [0, 0.25]]}, {"counts": [[2, 1], [0, 1]]}:
        weighted = ensemble_from_json(document).weighted_states
        assert_allclose(weighted, [np.diag([0.5, 0.25]), np.diag([0, 0.25])])


@pytest.mark.parametrize("rank", [1, 3])
def test_the_round_trip_is_bit_for_bit(rank):
    ensemble = random_ensemble(4, 3, seed=5, rank=rank).copies(2)
    restored = ensemble_from_json(json.loads(json.dumps(ensemble_to_json(ensemble))))
    assert restored.states.tobytes() == ensemble.states.tobytes()
    assert restored.priors.tobytes() == ensemble.priors.tobytes()
    assert restored.labels == ensemble.labels


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"states": [[1]], "lables": ["a"]}', "'lables'.*Did you mean 'labels'"),
        ('{"states": [[1]], "priors": [1], "p": [1]}', "twice"),
        ('{"states": [[1]], "states": [[1]]}', "more than once"),
        ('{"states": [[1]], "format_version": 2}', "format_version is 2"),
        ('{"states": [[1]], "labels": [null]}', "label"),
        ('{"states": [[NaN]]}', "NaN"),
        ('{"states": []}', "at least one"),
        ('{"priors": [1]}', "has none"),
        ('{"joint": [[1]], "priors": [1]}', "already"),
        ('[{"ket": [1], "prior": 1}, {"ket": [1]}]', "Entry 2.*prior"),
        ('{"states": [[1, 0],\n [0, 1j]]}', "line 2.*double quotes"),
        ('{"states": [[' + "1" * 5000 + "]]}", "digits"),
        ("[" * 200_000 + "]" * 200_000, "nested"),
        ("3", "Expected an object"),
        ("", "empty"),
    ],
    ids=lambda value: value[:40],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"bad.json: .*{cause}"):
        load(tmp_path, text, "bad.json")


def test_brackets_in_labels_are_not_nesting(tmp_path):
    label = '"' + "[" * 100
    assert load(tmp_path, json.dumps({"states": [[1]], "labels": [label]})).labels == (label,)


def test_comments_and_trailing_commas(tmp_path):
    text = '// run 3\n{"states": [[1, 0], [0, 1],], # two\n "labels": ["#1,]", "a//b"],\n}'
    assert load(tmp_path, text, "states.json").labels == ("#1,]", "a//b")
