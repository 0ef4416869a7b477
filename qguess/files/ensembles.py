"""Loading an ensemble by name or path, and saving one."""

from __future__ import annotations

import difflib
import json
import os
from collections.abc import Callable

from qguess.errors import InputError, notify, unknown
from qguess.files import arrays
from qguess.files.ensemble_json import ensemble_from_json, ensemble_to_json
from qguess.files.layout_names import checked_layout
from qguess.files.printed_lists import parse_printed_list, printed_list
from qguess.files.reading import PathLike, as_path, decode, naming, parse_json, read_bytes
from qguess.files.stored import write_readable
from qguess.files.tabular import ensemble_from_table, ensemble_to_csv
from qguess.problem import Ensemble, catalogue
from qguess.problem.ensemble import as_ensemble

_OTHER_FORMATS = {
    b"MATLAB ": "a MATLAB .mat file. Write the states with writematrix",
    b"\xd0\xcf\x11\xe0": "an Excel workbook. Save the sheet as CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"\x80\x04": "a pickle, which is never loaded. Save the states with np.savez",
    b"\x80\x05": "a pickle, which is never loaded. Save the states with np.savez",
}


def load_ensemble(source: PathLike, *, layout: str | None = None) -> Ensemble:
    """The ensemble with a catalogue name, or in a JSON, CSV, text, .npy or .npz file.

    >>> load_ensemble("bb84-family:pi/4")
    Ensemble(4 states in dimension 2: '0', '1', '+phi', '-phi')
    """
    path = as_path(source)
    checked_layout(layout)
    if isinstance(source, str) and catalogue.family_name(source):
        if os.path.isfile(path):
            notify(f"{source!r} was taken from the catalogue. For the file, write './{source}'.")
        return catalogue.from_text(source)
    if not os.path.lexists(path):
        raise _not_found(str(source))
    data = read_bytes(source)
    with naming(source):
        return _from_bytes(data, path.suffix.lower())


def _not_found(source: str) -> InputError:
    close = difflib.get_close_matches(source.partition(":")[0].lower()[:100], catalogue.FAMILIES, 1)
    hint = f" Did you mean {catalogue.usage(close[0])!r}?" if close else ""
    return InputError(
        f"{source!r} is neither an existing file nor a name in the catalogue.{hint} "
        "'qguess list' shows the names."
    )


def _from_bytes(data: bytes, suffix: str) -> Ensemble:
    """The contents decide the format, since pipes and renamed files have no telling suffix."""
    if data.startswith(arrays.NPY_MAGIC) or (
        data and suffix == ".npy" and not data.startswith(arrays.ZIP_MAGIC)
    ):
        return arrays.ensemble_from_npy(data)
    if data.startswith(arrays.ZIP_MAGIC) or (data and suffix == ".npz"):
        return arrays.ensemble_from_npz(data)
    for magic, kind in _OTHER_FORMATS.items():
        if data.startswith(magic):
            raise InputError(f"This is {kind}.")
    text = decode(data)
    if not text.strip():
        raise InputError("The file is empty.")
    if suffix != ".json" and (printed := printed_list(text)):
        return Ensemble(parse_printed_list(printed))
    if suffix == ".json" or text.lstrip().startswith(("{", "[[", "[{", "[\n", "[\r")):
        return ensemble_from_json(parse_json(text))
    return ensemble_from_table(text)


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
    """Write `ensemble` atomically, as .json, .csv, .npz or .npy according to the suffix."""
    labels, suffix = as_ensemble(ensemble).labels, as_path(path).suffix.lower()
    if suffix not in _WRITERS:
        raise unknown("file suffix", suffix, _WRITERS)
    if suffix in (".csv", ".npz") and any("\0" in label for label in labels):
        raise InputError(f"A label holds a NUL character, which {suffix} cannot keep. Use .json.")
    write_readable(path, _WRITERS[suffix](ensemble), " Use .npz.")
