"""States from other coordinates. Text becomes a formula, so that it keeps all its digits."""

from __future__ import annotations

import re

import numpy as np

from qguess.errors import InputError, notify, quoted
from qguess.files.layouts.arrangements import Entries
from qguess.problem.entries import complex_values, real_values
from qguess.problem.repairs import beyond_tolerance

DECIMAL = re.compile(r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?")
ANGLE_UNIT = re.compile("°|deg|pi|π", re.IGNORECASE)


def joined(real: Entries, imaginary: Entries) -> Entries:
    """The complex numbers with these real and imaginary parts."""
    if real.dtype.kind in "iuf" and imaginary.dtype.kind in "iuf":
        return np.vectorize(complex, otypes=[complex])(real, imaginary)
    return np.vectorize(_joined_entry, otypes=[object])(real, imaginary)


def _joined_entry(real: object, imaginary: object) -> str:
    first, second = str(real).strip(), str(imaginary).strip()
    if DECIMAL.fullmatch(first) and DECIMAL.fullmatch(second):
        return f"{first}{'' if second[0] in '+-' else '+'}{second}j"
    real_values(np.array([real, imaginary], dtype=object), "A real or imaginary part")
    return f"(+{first})+(+{second})*i"


def bloch_from_stokes(vectors: Entries) -> Entries:
    """Bloch vectors, with horizontal light as |0> and vertical light as |1>."""
    intensities = real_values(vectors, "A Stokes vector")[:, 0]
    if intensities.min() <= 0:
        raise InputError(
            f"The Stokes vector of state {intensities.argmin() + 1} has the intensity "
            f"S0 = {intensities.min():g}, but needs a positive one."
        )
    if beyond_tolerance(1 - intensities.min() / intensities.max()):
        notify("Divided each Stokes vector by its S0. The intensities were not taken for priors.")
    return np.array(
        [
            [entry if intensity == 1 else f"(+{entry})/(+{s0})" for entry in (s2, s3, s1)]
            for intensity, (s0, s1, s2, s3) in zip(intensities, vectors.tolist(), strict=True)
        ],
        dtype=object,
    )


def kets_from_angles(angles: Entries, *, degrees: bool) -> Entries:
    """cos(theta/2) |0> + exp(i phi) sin(theta/2) |1>. An angle that names its unit keeps it."""
    values = complex_values(angles, "An angle")
    if values.imag.any():
        raise InputError(f"The angle {quoted(angles[values.imag != 0][0])} is not real.")

    def radians(angle: object) -> str:
        unit = "*pi/180" if degrees and not ANGLE_UNIT.search(str(angle)) else ""
        return f"(+{angle}){unit}"

    pairs = (map(radians, pair) for pair in angles.tolist())
    kets = [[f"cos({theta}/2)", f"exp(i*{phi})*sin({theta}/2)"] for theta, phi in pairs]
    return np.array(kets, dtype=object)
