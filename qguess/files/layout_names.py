"""The ways in which an array of numbers can hold states. This module loads no heavy library."""

from __future__ import annotations

from qguess.errors import unknown

LAYOUTS = {
    "kets-in-rows": "one ket a row",
    "kets-in-columns": "one ket a column",
    "kets-re-im-pairs": "one ket a row, each real part followed by its imaginary part",
    "kets-re-im-halves": "one ket a row, all its real parts and then all its imaginary parts",
    "kets-re-im-columns": "each ket as a column of real parts and one of imaginary parts",
    "kets-re-im-rows": "each ket as a row of real parts above a row of imaginary parts",
    "kets-re-im-stacks": "one ket a row: the real parts of all kets, and then the imaginary parts",
    "matrices": "one density matrix, or several stacked or along the first axis",
    "matrices-last-axis": "density matrices side by side, or along the last axis",
    "matrices-flattened": "one density matrix a row, flattened row by row",
    "matrices-re-im-blocks": "each density matrix as its real part above its imaginary part",
    "matrices-re-im-stacks": "the real parts of all density matrices, and then the imaginary parts",
    "matrices-re-im-halves": "each density matrix as its real part beside its imaginary part",
    "matrices-re-im-pairs": "density matrices, each real part followed by its imaginary part",
    "bases-in-columns": "a stack of bases, whose columns are the kets",
    "bases-in-rows": "a stack of bases, whose rows are the kets",
    "bloch": "one Bloch vector x, y, z a row",
    "bloch-in-columns": "one Bloch vector x, y, z a column",
    "stokes": "one Stokes vector S0, S1, S2, S3 a row",
    "stokes-in-columns": "one Stokes vector S0, S1, S2, S3 a column",
    "angles-degrees": "the Bloch angles theta and phi, in degrees, one state a row",
    "angles-radians": "the Bloch angles theta and phi, in radians, one state a row",
    "joint": "a joint distribution, with one secret a row and one observation a column",
}


def checked_layout(layout: object) -> str | None:
    """`layout` as one of the names in `LAYOUTS`, or None if it is left to the numbers."""
    if layout is None:
        return None
    name = str(layout).strip().lower().replace("_", "-")
    if name not in LAYOUTS:
        raise unknown("layout", layout, LAYOUTS)
    return name
