"""The largest inputs that qguess takes. Each is checked before the memory is allocated."""

from __future__ import annotations

from qguess.errors import InputError

MAX_STATES = 100_000
MAX_DIMENSION = 1024
MAX_ENTRIES = 2**24  # of all the density matrices together: 256 MiB, six copies of BB84
MAX_COPIES = 20  # that are built as one ensemble
MAX_REPEATS = 10**6
MAX_GRAM_STATES = 2048  # their eigenvectors take some seconds
MAX_SHOTS = 10**10
MAX_FILE_BYTES = 300 * 2**20  # also of what an archive unpacks to
MAX_NESTING = 32
MAX_EXPRESSION_LENGTH = 4000


def check_size(size: int, dimension: int, what: str = "The ensemble") -> None:
    """Refuse `size` states in `dimension` if they are too many or too large."""
    if size > MAX_STATES:
        raise InputError(f"{what} has {size:,} states, but the limit is {MAX_STATES:,}.")
    if dimension > MAX_DIMENSION:
        raise InputError(f"{what} has dimension {dimension:,}, but the limit is {MAX_DIMENSION:,}.")
    if size * dimension**2 > MAX_ENTRIES:
        raise InputError(
            f"{what} has {size:,} states in dimension {dimension:,}, which is "
            f"{size * dimension**2:,} matrix entries, but the limit is {MAX_ENTRIES:,}."
        )


def check_copies(size: int, dimension: int, count: int) -> None:
    """Refuse to build `count` copies of an ensemble if they would be too large."""
    try:
        if count > MAX_COPIES:
            raise InputError(f"At most {MAX_COPIES} copies can be built, not {count:,}.")
        check_size(size**count, dimension**count, f"The ensemble of {count} copies")
    except InputError as error:
        raise InputError(
            f"{error} The commands solve, bounds, key, compare and sweep, and "
            "qguess.solve_copies, can bracket the guesswork without building the copies."
        ) from None
