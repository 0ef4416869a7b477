"""What the name of a column says about it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from qguess.errors import InputError
from qguess.files.fields import field_name
from qguess.problem.entries import plain_key
from qguess.problem.expressions import parse_complex, plain_symbols

_WORDS = (
    {
        "labels": "label labels name names state statename statelabel secret symbol letter",
        "weights": "count counts",
        "serial": "index id no nr number row unnamed0",
        "remark": "comment comments note notes remark remarks description",
        "joint": "xy",
        "total": "total totals sum",
        "theta": "theta θ ϑ polar polarangle thetadeg thetadegrees thetarad",
        "phi": "phi φ ϕ azimuth azimuthalangle phideg phidegrees phirad",
    }
    | {f"s{k}": f"s{k} stokes{k} stokess{k}" for k in range(4)}
    | {
        axis: " ".join(
            form.format(axis)
            for form in ("{}", "s{}", "r{}", "n{}", "bloch{}", "{}bloch", "sigma{}", "σ{}")
        )
        for axis in "xyz"
    }
)
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
_LETTERED = {
    word: place
    for run in ("alpha beta gamma delta", "α β γ δ", "a b c d", "h v", "hh hv vh vv", "up down")
    for place, word in enumerate(run.split())
}
_STEM = r"(?:amplitude|amp|coefficient|coeff|component|alpha|psi|ψ|ket|a|c|v)?"
_PART = r"(real|imaginary|imag|re|im)?(?:part)?"
_ENTRY = re.compile(
    rf"{_PART}(?:(rho|ρ)|{_STEM}){_PART}([0-9]{{1,12}}|{'|'.join(_LETTERED)}){_PART}"
)
_FREE_PART = re.compile(r"^(real|imag|re|im)[\W_]|[\W_](real|imag|re|im)\W*$")


class Column(NamedTuple):
    role: str
    """labels, priors, weights, x, y, z, amplitude, element, unknown, or one to pass over."""
    place: tuple[int, ...] = ()
    imaginary: bool = False


def bare_number(cell: str) -> str:
    """`cell` without the marks that keep a spreadsheet from changing it."""
    return cell.strip().removeprefix('="').strip("'\"")


def is_number(cell: str) -> bool:
    """Whether `cell` is meant as a number. NaN is, although it is refused later."""
    if cell.strip().lstrip("+-").lower() in ("nan", "inf", "infinity"):
        return True
    try:
        parse_complex(bare_number(cell).replace(",", "."))
    except InputError:
        return False
    return "\t" not in cell.strip()


def column(name: str) -> Column:
    # Units and remarks, as in "Prior (%)" or "X [a.u.]", say nothing about the role.
    short = re.sub(r"(?<=\S)\s+[(\[].*", "", name[:200].strip())
    for key in plain_key(name[:200]), plain_key(short):
        if not key:
            return Column("serial")
        if role := _ROLES.get(key) or field_name(key):
            if role in ("states", "bloch", "gram", "description"):
                role = "remark" if role == "description" else "unknown"
            return Column(role)
        if entry := _ENTRY.fullmatch(key):
            return _entry_column(name, entry)
    part = _FREE_PART.search(name[:200].lower())
    return Column("unknown", imaginary=part is not None and "im" in part[0])


def _entry_column(name: str, entry: re.Match[str]) -> Column:
    before, matrix, between, index, after = entry.groups("")
    imaginary = "im" in before + between + after
    if not matrix:
        place = int(index) if index.isdigit() else _LETTERED[index]
        return Column("amplitude", (place,), imaginary)
    numbers = re.findall("[0-9]{1,12}", plain_symbols(name))
    indices = numbers if len(numbers) == 2 else index
    if len(indices) != 2 or not index.isdigit():
        return Column("unknown")
    return Column("element", tuple(map(int, indices)), imaginary)


def joint_kind(cells: Sequence[str]) -> str | None:
    """ "joint" or "counts", if the first cell of a header marks a joint table."""
    corner, *others = [cell for cell in cells if cell.strip()] or [""]
    if column(corner).role == "joint":
        return "joint"
    if field_name(corner) == "counts" and not {"labels", "z"} & {column(c).role for c in others}:
        return "counts"
    return None


def is_header(cells: Sequence[str]) -> bool:
    """Whether most of `cells` are names of columns."""
    names = [cell.strip() for cell in cells if plain_key(cell)]
    if len(names) < 2:
        return False
    if joint_kind(names):
        return True
    numbers = [name for name in names if is_number(name)]
    if numbers:
        opening = column(cells[0]).role in ("labels", "priors", "weights", "serial")
        return opening and _counts_up(numbers)
    known = [name for name in names if column(name).role not in ("unknown", "remark")]
    return 2 * len(known) > len(names)


def _counts_up(names: Sequence[str]) -> bool:
    """Whether `names` number the basis states: 0, 1, 2, or 1, 2, 3, or 00, 01, 10."""
    places = range(len(names))
    runs = (
        [f"{k}" for k in places],
        [f"{k + 1}" for k in places],
        [f"{k:0{len(names[0])}b}" for k in places],
    )
    return len(names) > 1 and list(names) in runs
