"""Loading an ensemble by name or path, and saving one."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Callable

from qguess.errors import InputError, notify, unknown
from qguess.files import arrays, matlab, workbooks
from qguess.files.ensemble_json import (
    bare_states,
    ensemble_from_json,
    ensemble_from_variables,
    ensemble_to_json,
)
from qguess.files.layout_names import checked_layout
from qguess.files.printed import looks_printed, parse_printed, without_banners
from qguess.files.reading import decode, naming, parse_json, read_bytes
from qguess.files.stored import write_readable
from qguess.files.tabular import ensemble_from_table, ensemble_to_csv
from qguess.problem import Ensemble, catalogue
from qguess.problem.ensemble import as_ensemble
from qguess.runtime.paths import PathLike, as_path

_JSON_OBJECT = re.compile(r'[\s\[]*+\{\s*+"')
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook. Save it as .xlsx or CSV",
    b"\x89HDF": "an HDF5 file. Save the states with np.savez, or in MATLAB with -v7",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"\x80\x04": "a pickle, which is never loaded. Save the states with np.savez",
    b"\x80\x05": "a pickle, which is never loaded. Save the states with np.savez",
}


def load_ensemble(source: PathLike, *, layout: str | None = None) -> Ensemble:
    """The ensemble with a name from the catalogue, or in a file.

    A file is JSON, CSV, plain text, a value as Python, MATLAB, Julia or Mathematica print it,
    .npy, .npz, .xlsx or .mat. Its contents decide, not its suffix.

    Args:
        source: A name such as ``"bb84"`` or ``"psk:4,1"``, or a path.
        layout: How the file's numbers hold the states, such as ``"kets-in-columns"``. By default
            the one layout in which they are physical.

    Returns:
        The ensemble.

    Raises:
        InputError: If there is no such name or file, the file is damaged, or its numbers fit no
            layout or several.

    Examples:
        >>> load_ensemble("bb84-family:pi/4")
        Ensemble(4 states in dimension 2: '0', '1', '+phi', '-phi')
    """
    path = as_path(source)
    layout = checked_layout(layout)
    if isinstance(source, str) and catalogue.family_name(source):
        if os.path.isfile(path):
            notify(f"{source!r} was taken from the catalogue. For the file, write './{source}'.")
        if layout is not None:
            raise InputError(f"A layout is for files, but {source!r} is a name in the catalogue.")
        return catalogue.from_text(source)
    if not os.path.lexists(path):
        raise _not_found(str(source))
    data = read_bytes(source)
    with naming(source):
        return _from_bytes(data, path.suffix.lower(), layout)


def _not_found(source: str) -> InputError:
    return InputError(
        f"{source!r} is neither an existing file nor a name in the catalogue."
        f"{catalogue.suggestion(source)} "
        "'qguess list' shows the names."
    )


def _from_bytes(data: bytes, suffix: str, layout: str | None) -> Ensemble:
    """The contents decide the format, since pipes and renamed files have no telling suffix."""
    is_archive = data.startswith(arrays.ZIP_MAGIC)
    if data.startswith(arrays.NPY_MAGIC) or (data and suffix == ".npy" and not is_archive):
        return arrays.ensemble_from_npy(data, layout)
    if is_archive and workbooks.is_workbook(data):
        return ensemble_from_table(workbooks.sheet_as_csv(data), layout)
    if is_archive or (data and suffix == ".npz"):
        return arrays.ensemble_from_npz(data, layout)
    if matlab.is_mat_file(data):
        return arrays.ensemble_from_arrays(matlab.variables(data), layout)
    for magic, kind in _OTHER_FORMATS.items():
        if data.startswith(magic):
            raise InputError(f"This is {kind}.")
    text = decode(data)
    if not text.strip():
        raise InputError("The file is empty.")
    if suffix == ".json" or _JSON_OBJECT.match(text):
        return ensemble_from_json(parse_json(text, keep_digits=True), layout)
    if looks_printed(printed := without_banners(text)):
        value = parse_printed(printed)
        named = value if isinstance(value, dict) else {"states": bare_states(value)}
        return ensemble_from_variables(named, layout)
    return ensemble_from_table(text, layout)


def _json_text(ensemble: Ensemble) -> str:
    """One state a line, so that the file is easy to edit."""
    document = ensemble_to_json(ensemble)
    states = ",\n  ".join(map(json.dumps, document.pop("states")))
    fields = "".join(f' "{key}": {json.dumps(value)},\n' for key, value in document.items())
    return f'{{\n{fields} "states": [\n  {states}\n ]\n}}\n'


_WRITERS: dict[str, Callable[[Ensemble], bytes | str]] = {
    ".json": _json_text,
    # Excel needs the byte-order mark to recognise UTF-8.
    ".csv": lambda ensemble: (
        "\ufeff" * (not "".join(ensemble.labels).isascii()) + ensemble_to_csv(ensemble)
    ),
    ".npz": arrays.ensemble_to_npz,
    ".npy": arrays.ensemble_to_npy,
}


def save_ensemble(ensemble: Ensemble, path: PathLike) -> None:
    """Write an ensemble atomically, so that it reloads bit for bit.

    Args:
        ensemble: The states, priors and labels.
        path: The file. Its suffix is .json, .csv, .npz, or .npy for the states alone.

    Raises:
        InputError: If the file cannot be written, or its format would lose something.

    Examples:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     save_ensemble(load_ensemble("trine"), path := pathlib.Path(folder, "trine.csv"))
        ...     len(load_ensemble(path))
        3
    """
    labels, suffix = as_ensemble(ensemble).labels, as_path(path).suffix.lower()
    if suffix not in _WRITERS:
        raise unknown("file suffix", suffix, _WRITERS)
    if suffix in (".csv", ".npz") and any("\0" in label for label in labels):
        raise InputError(f"A label holds a NUL character, which {suffix} cannot keep. Use .json.")
    write_readable(path, _WRITERS[suffix](ensemble), " Use .npz.")
