import json

import numpy as np
import pytest


def raise_everything(document):
    """A consistent lie: a worse strategy's cost, claimed as optimal with a dual to match."""
    size = len(document["dual"])
    document["orders"] = document["orders"][:1]
    document["effects"] = [np.eye(size).tolist()]
    priors = np.array(document["ensemble"]["priors"])[document["orders"][0]]
    document["lower"] = document["upper"] = float(priors @ document["costs"]["values"])
    document["dual"] = (np.eye(size) * document["upper"] / size).tolist()


def shift(key, amount):
    return lambda document: document.update({key: document[key] + amount})


def set_corner(key, value):
    def alter(document):
        matrix = document[key] if key == "dual" else document[key][0]
        matrix[0][-1 if key == "dual" else 0] = value

    return alter


ALTERATIONS = {
    "lower raised": shift("lower", 1e-7),
    "upper lowered": shift("upper", -1e-7),
    "lower infinite": lambda document: document.update(lower="inf"),
    "orders swapped": lambda document: document["orders"].reverse(),
    "effect changed": set_corner("effects", 0.01),
    "dual changed": set_corner("dual", 0.3),
    "costs changed": lambda document: document["costs"]["values"].__setitem__(0, 0.5),
    "states swapped": lambda document: document["ensemble"]["states"].reverse(),
    "consistent lie": raise_everything,
}


@pytest.mark.parametrize("alteration", ALTERATIONS)
@pytest.mark.parametrize("problem", [["random:5,3,1"], ["trine", "--copies", 2]])
def test_an_altered_file_fails(cli, tmp_path, problem, alteration):
    path = tmp_path / "solution.json"
    value = cli("solve", *problem, "-o", path, "--json").json["value"]
    honest = cli("verify", path, "--json")
    assert (honest.status, honest.json["valid"]) == (0, True)
    assert honest.json["lower"] == pytest.approx(value, abs=1e-7)

    document = json.loads(path.read_text())
    ALTERATIONS[alteration](document)
    path.write_text(json.dumps(document))
    altered = cli("verify", path, "--json")
    assert (altered.status, altered.json["valid"]) == (1, False)
    assert altered.json["problems"]
    assert altered.json["lower"] <= value + 1e-9


def test_a_false_claim_of_infinity_fails(cli, tmp_path):
    path = tmp_path / "solution.json"
    cli("solve", "trine", "--max-guesses", 2, "-o", path)
    identity = np.eye(2).tolist()
    lie = {"lower": "inf", "upper": "inf", "orders": [[0, 1]], "effects": [identity]}
    path.write_text(json.dumps(json.loads(path.read_text()) | lie | {"dual": identity}))
    assert cli("verify", path).status == 1


def test_a_damaged_file_is_bad_input(cli, tmp_path):
    (tmp_path / "cut.json").write_text('{"format_version": 1, "lower": 1.')
    run = cli("verify", tmp_path / "cut.json")
    assert run.status == 2
    assert "Not valid JSON" in run.err
