import base64
import io
import json
import zlib
from collections import Counter

import numpy as np
import pytest
from qiskit.primitives import BitArray, DataBin, PrimitiveResult, SamplerPubResult

from qguess import InputError, load_counts
from qguess.files import ibm_results

SHOTS = np.random.default_rng(0).integers(2**35, size=(3, 40)).tolist()
EXPECTED = [Counter(shots) for shots in SHOTS]


def registers(shots):
    """35 bits, split as qguess splits them."""
    return {"c": ([s % 2**32 for s in shots], 32), "c1": ([s >> 32 for s in shots], 3)}


def encoded(all_shots):
    encoder = pytest.importorskip("qiskit_ibm_runtime").RuntimeEncoder
    bins = (
        DataBin(**{name: BitArray.from_samples(*held) for name, held in registers(shots).items()})
        for shots in all_shots
    )
    return json.loads(json.dumps(PrimitiveResult(map(SamplerPubResult, bins)), cls=encoder))


def read(tmp_path, document):
    (tmp_path / "job.json").write_text(json.dumps(document))
    tables = load_counts(tmp_path / "job.json")
    return [{int(k, 16 if "x" in k else 2): n for k, n in table.items()} for table in tables]


def test_what_the_runtime_encoder_saves(tmp_path):
    assert read(tmp_path, encoded(SHOTS)) == EXPECTED
    assert read(tmp_path, [encoded(SHOTS[:1]), encoded(SHOTS[1:])]) == EXPECTED


@pytest.mark.parametrize("with_widths", [True, False])
def test_what_the_rest_interface_returns(tmp_path, with_widths):
    def data(shots):
        return {
            name: {"samples": list(map(hex, values))} | ({"num_bits": width} if with_widths else {})
            for name, (values, width) in reversed(registers(shots).items())
        }

    assert read(tmp_path, {"results": [{"data": data(shots)} for shots in SHOTS]}) == EXPECTED


def test_a_backends_result(tmp_path):
    assert read(tmp_path, {"results": [{"data": {"counts": {"0x2": 7}}}]}) == [{2: 7}]


def with_array(array):
    stream = io.BytesIO()
    np.save(stream, array)
    document = encoded(SHOTS[:1])
    data = document["__value__"]["pub_results"][0]["__value__"]["data"]["__value__"]
    packed = base64.b64encode(zlib.compress(stream.getvalue())).decode()
    data["fields"]["c"]["__value__"]["array"]["__value__"] = packed
    return document


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.array([{}]), "damaged.*Object arrays"),
        (np.zeros((2, 40, 4), np.uint8), "each shot of one circuit"),
        (np.zeros((39, 4), np.uint8), "damaged"),
        (np.zeros((10**5, 4), np.uint8), "unpack to more"),
    ],
)
def test_a_bad_array_is_refused(tmp_path, monkeypatch, array, message):
    monkeypatch.setattr(ibm_results, "MAX_FILE_BYTES", 10**5)
    with pytest.raises(InputError, match=message):
        read(tmp_path, with_array(array))


def test_no_other_object_is_built(tmp_path):
    with pytest.raises(InputError, match="not a sampler's result"):
        read(tmp_path, {"__type__": "settings", "__module__": "os", "__value__": {}})
