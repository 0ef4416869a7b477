"""The decoding table that stands beside an exported circuit."""

from __future__ import annotations

import re
from pathlib import Path

from qguess.compiler.decoding import Decoding
from qguess.errors import InputError, quoted, whole_number
from qguess.files.reading import naming, read_json
from qguess.files.stored import check_version, object_text
from qguess.runtime.paths import PathLike, as_path
from qguess.strategies.validation import checked_orders
from qguess.tables import JsonObject

FORMAT = "qguess-decoding"
FORMAT_VERSION = 2
RULE = (
    "A string has clbit 0 on the right, as in Qiskit's counts, and means orders[table[string]]. "
    "Read any other string from the right, and flip each bit with which no listed string goes on."
)


def load_decoding(path: PathLike) -> Decoding:
    """The table that says which order of guesses each bit string means. It needs no Qiskit.

    Args:
        path: The file of the table, or of the circuit beside it.

    Returns:
        The decoding.

    Raises:
        InputError: If the file is missing, or is no such table.

    Examples:
        >>> import pathlib, tempfile, qguess
        >>> compiled = qguess.compile_strategy(qguess.solve(qguess.load_ensemble("bb84")), "static")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     paths = qguess.save_circuit(compiled, pathlib.Path(folder, "bob.qasm"))
        ...     load_decoding(paths[-1])
        Decoding(1 bits, 2 strings, 2 orders)
    """
    return read_table(path)[0]


def table_path(path: PathLike) -> Path:
    """``game.qasm`` has its table in ``game.qasm.json``."""
    path = as_path(path)
    return path if path.suffix.lower() == ".json" else Path(f"{path}.json")


def table_text(decoding: Decoding, **details: object) -> str:
    fields = {
        "format": FORMAT,
        # Version 2 adds the placement. A reader of version 1 can take any table that has none.
        "format_version": FORMAT_VERSION if details.get("placement") else 1,
        **details,
        "rule": RULE,
        "clbits": decoding.clbits,
        "table": {decoding.bit_string(bits): index for bits, index in decoding.table.items()},
        "orders": decoding.orders,
    }
    return object_text(fields)


def read_table(path: PathLike) -> tuple[Decoding, JsonObject]:
    """The decoding, and all the fields of its file."""
    path = table_path(path)
    fields = read_json(path)
    with naming(path):
        if not isinstance(fields, dict) or fields.get("format") != FORMAT:
            raise InputError("This is not a decoding table, as 'qguess compile -o' writes them.")
        check_version(fields.get("format_version"), FORMAT_VERSION)
        clbits = whole_number("clbits", fields.get("clbits"), 1)
        orders = checked_orders(fields.get("orders"))
        table = fields.get("table")
        if not isinstance(table, dict) or not table:
            raise InputError("The table must map bit strings to indices into the orders.")
        indices = {}
        for string, index in table.items():
            if len(string) != clbits or not re.fullmatch("[01]+", string):
                raise InputError(f"The table has {quoted(string)}, not a string of {clbits} bits.")
            indices[int(string, 2)] = whole_number(f"table[{string!r}]", index, 0, len(orders) - 1)
    return Decoding(clbits, orders, indices), fields
