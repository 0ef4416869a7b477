"""Pictures as files."""

from __future__ import annotations

import io
import warnings
from typing import TYPE_CHECKING

from qguess.errors import InputError, notify
from qguess.runtime.atomic import atomic_write, check_writable
from qguess.runtime.paths import PathLike, as_path

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

DPI = 200
# Without dates and random names, the same picture gives the same bytes.
METADATA: dict = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
# Journals refuse matplotlib's default Type 3 fonts.
SETTINGS: dict = {"svg.hashsalt": "qguess", "pdf.fonttype": 42}


def checked_format(path: PathLike) -> str:
    """The format that `path` asks for, if it can be written. Call it before long work."""
    kind = as_path(path).suffix.lower().removeprefix(".")
    if kind not in METADATA:
        raise InputError(f"A picture's file must end in .png, .svg or .pdf, but is {str(path)!r}.")
    check_writable(path)
    return kind


def save(picture: Axes | Figure, path: PathLike, *, dpi: float = DPI) -> None:
    """Write a picture to a file. The write is atomic, and the same picture gives the same bytes.

    Args:
        picture: A figure, or any axes of it.
        path: Ends in ``.png``, ``.svg`` or ``.pdf``.
        dpi: Dots per inch, for PNG and for any image within the other formats.

    Raises:
        InputError: If the file cannot be written, or has another ending.

    Examples:
        >>> import pathlib, tempfile
        >>> from matplotlib.figure import Figure
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     save(Figure(), pathlib.Path(folder, "empty.svg"))
    """
    import matplotlib
    from matplotlib.figure import Figure

    kind = checked_format(path)
    figure = getattr(getattr(picture, "figure", None), "figure", None)
    if not isinstance(figure, Figure):
        raise InputError(f"Expected matplotlib axes or a figure, not {type(picture).__name__}.")
    content = io.BytesIO()
    with matplotlib.rc_context(SETTINGS), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        figure.savefig(content, format=kind, dpi=dpi, metadata=METADATA[kind])
    atomic_write(path, content.getvalue())
    # Matplotlib warns once for each character that its font lacks.
    missing = "Some characters are not in matplotlib's font. Set font.family in matplotlibrc."
    texts = (str(warning.message) for warning in caught if warning.category is UserWarning)
    for text in dict.fromkeys(missing if text.startswith("Glyph") else text for text in texts):
        notify(text)
