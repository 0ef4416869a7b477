"""Coherent states of light, written in the space that they span.

Their overlaps are right to within rounding, so there is no cut-off in the photon number to choose.
"""

from __future__ import annotations

import math

import numpy as np

from qguess.errors import InputError
from qguess.numerics.arrays import Kets, Numbers, Reals
from qguess.problem.catalogue.parameters import real, whole
from qguess.problem.ensemble import Ensemble, computed_ensemble
from qguess.problem.limits import MAX_DIMENSION, check_size
from qguess.problem.spans import NEGLIGIBLE_AMPLITUDE, in_their_span, well_separated_kets

MAX_PHOTONS = 1e6


def phase_shift_keying(m: object, nbar: object) -> Ensemble:
    """The eigenvectors of the Gram matrix gather the photon numbers that are equal modulo M."""
    size = whole("M of psk:M,NBAR", m, 1, MAX_DIMENSION)
    photons = real("NBAR of psk:M,NBAR", nbar, 0, MAX_PHOTONS)
    chances = _poisson(photons, _enough_levels(photons))
    amplitudes = np.sqrt(np.bincount(np.arange(len(chances)) % size, chances))
    levels = np.flatnonzero(amplitudes > NEGLIGIBLE_AMPLITUDE)
    check_size(size, len(levels))
    turns = np.outer(np.arange(size), levels) % size
    return computed_ensemble(amplitudes[levels] * np.exp(2j * np.pi * turns / size))


def quadrature_modulation(m: object, nbar: object) -> Ensemble:
    size = whole("M of qam:M,NBAR", m, 4, MAX_DIMENSION)
    photons = real("NBAR of qam:M,NBAR", nbar, 0, MAX_PHOTONS)
    side = math.isqrt(size)
    if side**2 != size:
        raise InputError(f"M of qam:M,NBAR must be a square, such as 4, 16 or 64, but is {size}.")
    steps = range(1 - side, side, 2)
    grid = np.array([complex(x, y) for x in steps for y in steps])
    kets = _coherent_kets(grid * math.sqrt(photons / np.mean(np.abs(grid) ** 2)))
    return computed_ensemble(kets, labels=[f"{x}{y:+}i" for x in steps for y in steps])


def _coherent_kets(amplitudes: Numbers) -> Kets:
    distances = np.abs(amplitudes[:, None] - amplitudes)
    gram = np.exp(-(distances**2) / 2 + 1j * np.outer(amplitudes.conj(), amplitudes).imag)
    if (kets := well_separated_kets(gram)) is not None:
        return kets
    # States that crowd each other are dim, so they need few photon numbers.
    photons = np.abs(amplitudes) ** 2
    levels = _enough_levels(photons.max())
    sizes = np.sqrt([_poisson(mean, levels) for mean in photons])
    return in_their_span(sizes * np.exp(1j * np.outer(np.angle(amplitudes), np.arange(levels))))


def _enough_levels(photons: float) -> int:
    """By Bernstein's inequality, more photons than this have a chance below e^-84, or 1e-36."""
    return math.ceil(photons + 13 * math.sqrt(photons) + 56)


def _poisson(mean: float, levels: int) -> Reals:
    """Built outwards from the likeliest count, which keeps every chance accurate to its size."""
    peak = int(mean)
    below = np.cumprod(np.arange(peak, 0, -1) / mean)[::-1]
    chances = np.r_[below, 1, np.cumprod(mean / np.arange(peak + 1, levels))]
    return chances / chances.sum()
