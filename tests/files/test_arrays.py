import io
import zipfile

import numpy as np
import pytest

from qguess import InputError, load_ensemble
from tests.files.checks import KETS, LABELS, PRIORS, STATES, assert_is_sample, load


@pytest.mark.parametrize(
    "array", [KETS, STATES, KETS[:, :, None], np.asfortranarray(STATES), KETS.astype(">c16")]
)
def test_npy(tmp_path, array):
    np.save(tmp_path / "states.npy", array)
    assert_is_sample(load_ensemble(tmp_path / "states.npy"), None, None)


def test_npz(tmp_path):
    path = tmp_path / "states.npz"
    np.savez_compressed(path, Kets=KETS, priors=PRIORS, labels=np.array(LABELS, dtype="S"))
    assert_is_sample(load_ensemble(path))
    np.savez(path, STATES)
    assert_is_sample(load_ensemble(path), None, None)


def test_objects_are_never_unpickled(tmp_path):
    np.savez(tmp_path / "states.npz", states=KETS, labels=np.array(LABELS, dtype=object))
    with pytest.raises(InputError, match="labels.*never loaded"):
        load_ensemble(tmp_path / "states.npz")


@pytest.mark.parametrize(("shape", "cause"), [((10**9, 2), "limit"), ((9, 99, 99), "too short")])
def test_a_header_is_not_believed(tmp_path, shape, cause):
    stream = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        stream, {"descr": "<c16", "fortran_order": False, "shape": shape}
    )
    with pytest.raises(InputError, match=cause):
        load(tmp_path, stream.getvalue(), "states.npy")


def test_an_archive_that_unpacks_to_far_more_is_refused(tmp_path):
    np.savez_compressed(tmp_path / "states.npz", states=np.zeros((600, 64, 64), dtype=complex))
    with pytest.raises(InputError, match="unpacks to 39,"):
        load_ensemble(tmp_path / "states.npz")


def test_a_broken_workbook_is_called_one(tmp_path):
    with zipfile.ZipFile(tmp_path / "states.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", "")
    with pytest.raises(InputError, match=".xlsx file is damaged"):
        load_ensemble(tmp_path / "states.xlsx")
