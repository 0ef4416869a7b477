"""Seeded ensembles in every layout and notation come back right, or get a message."""

import io
import itertools
import json
import warnings
import zipfile

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from qguess import InputError, Notice, load_ensemble
from qguess.files.layout_names import LAYOUTS
from tests.files.checks import KETS, LABELS, PRIORS, STATES, assert_is_sample, load
from tests.samples import gaussian, random_ensemble, random_unitary

PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


def projectors(kets):
    return np.einsum("xi,xj->xij", kets, kets.conj())


def written_in_every_layout(size, dimension, seed):
    """(layout, array, the states that it stands for)."""
    kets = gaussian(np.random.default_rng(seed), size, dimension)
    kets /= np.linalg.norm(kets, axis=1, keepdims=True)
    pure, mixed = projectors(kets), random_ensemble(size, dimension, seed).states
    parts = np.stack([kets.real, kets.imag], axis=2)
    yield "kets-in-rows", kets, pure
    yield "kets-in-columns", kets.T, pure
    yield "kets-re-im-pairs", parts.reshape(size, -1), pure
    yield "kets-re-im-halves", np.hstack([kets.real, kets.imag]), pure
    yield "kets-re-im-columns", np.hstack(list(parts)), pure
    yield "kets-re-im-rows", parts.swapaxes(1, 2).reshape(-1, dimension), pure
    yield "kets-re-im-stacks", np.vstack([kets.real, kets.imag]), pure
    tall = np.vstack(list(mixed))
    yield "matrices", mixed, mixed
    yield "matrices", tall, mixed
    yield "matrices-last-axis", np.moveaxis(mixed, 0, 2), mixed
    yield "matrices-last-axis", np.hstack(list(mixed)), mixed
    yield "matrices-flattened", mixed.reshape(size, -1), mixed
    yield "matrices-re-im-blocks", np.vstack([p for m in mixed for p in (m.real, m.imag)]), mixed
    yield "matrices-re-im-stacks", np.vstack([tall.real, tall.imag]), mixed
    yield "matrices-re-im-halves", np.hstack([tall.real, tall.imag]), mixed
    yield "matrices-re-im-pairs", np.stack([mixed.real, mixed.imag], axis=3), mixed
    bases = np.array([random_unitary(dimension, seed + k) for k in range(size)])
    yield "bases-in-columns", bases, projectors(np.vstack(list(bases.swapaxes(1, 2))))
    if dimension == 2:
        bloch = np.einsum("xij,aji->xa", mixed, PAULIS).real
        stokes = np.column_stack([np.ones(size), bloch[:, [2, 0, 1]]])
        angles = [2 * np.arccos(np.abs(kets[:, 0])), np.angle(kets[:, 1] / kets[:, 0])]
        yield "bloch", bloch, mixed
        yield "bloch-in-columns", bloch.T, mixed
        yield "stokes", stokes, mixed
        yield "stokes-in-columns", stokes.T, mixed
        yield "angles-radians", np.transpose(angles), pure
        yield "angles-degrees", np.degrees(np.transpose(angles)), pure


def number(value, unit):
    return f"{value.real:.6f}" + (f"{value.imag:+.6f}{unit}" if np.iscomplexobj(value) else "")


def saved(write):
    write(stream := io.BytesIO())
    return stream.getvalue()


def workbook(*sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def in_every_notation(array):
    yield "a.npy", saved(lambda stream: np.save(stream, array))
    yield "a.mat", saved(lambda stream: savemat(stream, {"A": array}, do_compression=True))
    yield "numpy.txt", str(array)
    yield "repr.txt", f"data = np.{array!r}"
    yield "python.txt", str(array.tolist())
    text = str(np.vectorize(number)(array, "*I").tolist()).replace("'", "")
    yield "mathematica.txt", text.replace("[", "{").replace("]", "}")
    if array.ndim == 2:
        rows = [[number(value, "i") for value in row] for row in array]
        yield "a.csv", "\n".join(map(",".join, rows))
        yield "matlab.txt", f"A = [{'; '.join(map(' '.join, rows))}];"
        yield "julia.txt", f"[{'; '.join(map(' '.join, rows))}]".replace("i", "im")
        yield "a.xlsx", workbook(rows)


def loaded(*arguments):
    with warnings.catch_warnings(record=True, action="always") as caught:
        return load(*arguments), " ".join(str(notice.message) for notice in caught)


@pytest.mark.parametrize(("size", "dimension"), [(2, 2), (5, 2), (3, 3), (2, 4)])
def test_every_notation_is_read_in_the_layout_that_is_named(tmp_path, size, dimension):
    for layout, array, states in written_in_every_layout(size, dimension, 1):
        for name, content in in_every_notation(array):
            ensemble, _ = loaded(tmp_path, content, name, layout)
            assert_allclose(ensemble.states, states, atol=2e-5, err_msg=f"{layout} in {name}")


@pytest.mark.parametrize(("decimals", "noise"), [(12, 0), (3, 0), (4, 3e-3)])
def test_no_layout_comes_back_wrong_in_silence(tmp_path, decimals, noise):
    right, total, refusals = 0, 0, []
    for size, dimension, seed in itertools.product((1, 2, 3, 4, 6), (2, 3, 4), range(3)):
        for layout, array, states in written_in_every_layout(size, dimension, seed):
            array = array + noise * np.random.default_rng(seed).uniform(-1, 1, array.shape)
            content = saved(lambda stream, a=array: np.save(stream, a.round(decimals)))
            total += 1
            try:
                ensemble, notices = loaded(tmp_path, content, "a.npy")
            except InputError as error:
                refusals.append(str(error))
                continue
            if ensemble.states.shape == states.shape and abs(ensemble.states - states).max() < 0.03:
                right += 1
            else:
                # Only rows that are unit kets may be taken for kets, and never without a word.
                assert f"--layout {layout} " in notices, (layout, size, dimension, seed)
    assert all("--layout" in refusal for refusal in refusals)
    assert right > total / 2


def test_the_round_trip_covers_every_layout():
    tried = {layout for layout, _, _ in written_in_every_layout(2, 2, 0)}
    assert set(LAYOUTS) - tried == {"bases-in-rows", "joint"}


@pytest.mark.parametrize(
    "text",
    [
        "label,S0,S1,S2,S3\nH,2,2,0,0\nD,2,-0.56,-1.92,0\nR,2,-0.56,0,1.92\n",
        "label,S1,S2,S3\nH,1,0,0\nD,-0.28,-0.96,0\nR,-0.28,0,0.96\n",
        "label,theta (rad),phi (rad)\nH,0,0\nD,2*acos(0.6),pi\nR,2*acos(0.6),pi/2\n",
        "label,theta (deg),phi (deg)\nH,0,0\nD,106.26020470831196,180\nR,106.26020470831196,90\n",
        '{"H": [1, 0], "D": [0.6, -0.8], "R": {"re": [0.6, 0], "im": [0, 0.8]}}',
    ],
)
def test_files_that_name_their_coordinates(tmp_path, text):
    assert_is_sample(load(tmp_path, text), None)


def test_titles_label_measured_matrices(tmp_path):
    with pytest.warns(Notice) as notices:
        ensemble = load(tmp_path, "up\n0.98 0.01\n0.01 0.05\n\nplus\n0.5 0.47\n0.47 0.5\n")
    assert "--layout matrices" in str(notices[0].message)
    assert ensemble.labels == ("up", "plus")
    assert_allclose(ensemble.states[0], np.array([[0.98, 0.01], [0.01, 0.05]]) / 1.03)


def test_typed_kets_keep_their_reading(tmp_path):
    with pytest.warns(Notice):
        ensemble = load(tmp_path, "1,1\n1,-1\n")
    assert_allclose(ensemble.states[1], [[0.5, -0.5], [-0.5, 0.5]])


def test_a_faint_row_is_not_a_ket(tmp_path):
    with pytest.raises(InputError, match=r"norm 0\.05.*--layout kets-in-rows"):
        load(tmp_path, "a0,a1\n0.6,0.8\n0.03,0.04\n")


def test_a_column_of_data_is_never_to_be_called_a_note(tmp_path):
    for text in ("u,v,w\n0.3,2.5,7\n1,4,2\n", "x,x,z\n0,0,1\n", "x,y,z,share\n0,0,1,3\n"):
        with pytest.raises(InputError) as refusal:
            load(tmp_path, text)
        assert "note" not in str(refusal.value).replace(str(tmp_path), "")


def test_a_gram_matrix_in_a_file(tmp_path):
    gram = KETS.conj() @ KETS.T
    document = {"gram": {"real": gram.real.tolist(), "imag": gram.imag.tolist()}}
    ensemble = load(tmp_path, json.dumps(document | {"weights": [4, 1, 3]}), "a.json")
    overlaps = np.einsum("xij,yji->xy", ensemble.states, ensemble.states).real
    assert_allclose(overlaps, np.abs(gram) ** 2, atol=1e-12)
    assert_allclose(ensemble.priors, PRIORS)


def test_a_mat_file_with_cell_arrays(tmp_path):
    cells = np.empty(3, dtype=object)
    cells[:] = list(STATES)
    content = {"rhos": cells, "priors": PRIORS, "labels": np.array(LABELS, dtype=object)}
    for variables in (content, {"experiment": content}):
        savemat(tmp_path / "a.mat", variables)
        assert_is_sample(load_ensemble(tmp_path / "a.mat"))


def test_a_workbook_with_a_margin_and_a_sheet_of_remarks(tmp_path):
    rows = [[None, "label", "prior", "a0", "a1"]]
    rows += [[None, *row[:2], *map(str, row[2])] for row in zip(LABELS, PRIORS, KETS, strict=True)]
    assert_is_sample(load(tmp_path, workbook([["Taken on Monday"]], [[], *rows]), "a.xlsx"))
    with pytest.raises(InputError, match="all hold numbers"):
        load(tmp_path, workbook(rows, rows), "a.xlsx")


def test_archives_that_unpack_to_too_much_are_refused(tmp_path):
    zeros = np.zeros((40, 400, 400))
    savemat(tmp_path / "a.mat", {"states": zeros}, do_compression=True)
    (tmp_path / "a.xlsx").write_bytes(workbook([[1, 0]]))
    with zipfile.ZipFile(tmp_path / "a.xlsx", "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", zeros.tobytes())
    for name in ("a.mat", "a.xlsx"):
        with pytest.raises(InputError, match="unpacks to"):
            load_ensemble(tmp_path / name)


def test_a_cut_mat_file_is_called_damaged(tmp_path):
    whole = saved(lambda stream: savemat(stream, {"kets": KETS}))
    for length in range(20, len(whole), 17):
        with pytest.raises(InputError):
            load(tmp_path, whole[:length], "a.mat")
