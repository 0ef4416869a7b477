"""What a search weighed, as a short table."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Literal, TypeAlias

from qguess.tables import JsonObject, Table, Tabular, json_fields

StopReason: TypeAlias = Literal["finished", "time-limit", "interrupted"]

ENDINGS = {"finished": "", "time-limit": ", until the time limit", "interrupted": ", until Ctrl-C"}


@dataclass(frozen=True)
class WeighedCircuit:
    """The best circuit of one kind."""

    kind: str
    qubits: tuple[int, ...]
    two_qubit_gates: int
    noiseless: float
    noisy_exact: float


@dataclass(frozen=True, kw_only=True)
class TuningReport(Tabular):
    """How `tune` came to a circuit. It is a search: a better circuit may exist.

    Attributes:
        noise: The noise under which the circuits were scored, in words.
        noisy_exact: The expected cost of the chosen circuit under that noise.
        untuned: The same for the untuned circuit, or None if it has no score.
        chosen: The kind of the chosen circuit.
        weighed: The best circuit of each kind.
        left_out: For each kind without a score, the reason.
        circuits: How many circuits were scored exactly.
        stop_reason: "finished", "time-limit" or "interrupted".

    Examples:
        >>> import qguess
        >>> qguess.tune(qguess.Ensemble([[1, 0], [0, 1]]), noise="readout:0.1").tuning.chosen
        'short circuit'
    """

    noise: str
    noisy_exact: float
    untuned: float | None
    chosen: str
    weighed: tuple[WeighedCircuit, ...]
    left_out: dict[str, str]
    circuits: int
    stop_reason: StopReason

    def to_dict(self) -> JsonObject:
        """The attributes as plain values, as ``--tune --json`` prints them under "tuning".

        Returns:
            Plain JSON values.

        Examples:
            >>> import qguess
            >>> tuned = qguess.tune(qguess.Ensemble([[1, 0], [0, 1]]), noise="readout:0.1")
            >>> tuned.tuning.to_dict()["stop_reason"]
            'finished'
        """
        names = "noise noisy_exact untuned chosen left_out circuits stop_reason"
        return json_fields(self, names, weighed=[asdict(row) for row in self.weighed])

    def _tables(self) -> list[Table]:
        rows = [
            (
                row.kind + " (chosen)" * (row.kind == self.chosen),
                ", ".join(map(str, row.qubits)),
                str(row.two_qubit_gates),
                f"{row.noiseless:.6g}",
                f"{row.noisy_exact:.6g}",
            )
            for row in self.weighed
        ]
        header = ("the best circuit found", "qubits", "two-qubit gates", "no noise", "with noise")
        title = f"Tuning: a search that scored {self.circuits} circuits{ENDINGS[self.stop_reason]}"
        tables = [Table(title, rows, header)]
        return tables + [Table("Not scored", list(self.left_out.items()))] * bool(self.left_out)
