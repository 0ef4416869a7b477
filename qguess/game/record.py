"""The jobs of a run and their counts, kept in a file so that no paid shot is lost."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from qguess.backends.base import Counts, JobFailure, Outcomes, Source
from qguess.backends.sampling import pooled
from qguess.errors import InputError
from qguess.problem import Ensemble
from qguess.runtime.atomic import atomic_write, check_writable
from qguess.runtime.paths import PathLike, as_path, file_errors
from qguess.tables import JsonObject

if TYPE_CHECKING:
    from qguess.compiler import CompiledStrategy

FORMAT, FORMAT_VERSION = "qguess-record", 1
# A circuit that was exported and loaded again differs in its last digits, and is the same game.
SAME_GAME = 1e-7

Measured = list[tuple[Source, Counts]]


@dataclass
class JobEntry:
    """A job's name at its provider, and its counts once they have arrived."""

    job_id: str = ""
    measured: Measured | None = None


@dataclass
class Record:
    """The jobs of one run, by their number. Without a `path`, they are only kept in memory."""

    path: PathLike | None = None
    jobs: dict[int, JobEntry] = field(default_factory=dict)
    run: JsonObject = field(default_factory=dict)
    """What says which run this is. It is empty until the run begins."""

    @classmethod
    def at(cls, path: PathLike | None) -> Record:
        """The record in the file, or a new one if there is no such file yet."""
        if path is None:
            return cls()
        check_writable(path)
        with file_errors("read", path):
            if not as_path(path).is_file() or not (data := as_path(path).read_bytes()):
                return cls(path)
        try:
            document = json.loads(data)
            check_record_version(document)
            jobs = {int(job["number"]): _entry(job) for job in document["jobs"]}
            return cls(path, jobs, dict(document["run"]))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            raise InputError(
                f"{path} is not the record of a game, or is damaged. It is left as it is."
            ) from None

    def begin(
        self, ensemble: Ensemble, compiled: CompiledStrategy, backend: str, noise: str, **run: int
    ) -> None:
        """Refuse to add to the record of another game."""
        decoding = compiled.decoding
        table = json.dumps([decoding.orders, sorted(decoding.table.items())]).encode()
        settings = run | {
            "backend": backend,
            "noise": noise,
            "labels": list(ensemble.labels),
            "qubits": list(compiled.physical_qubits) if compiled.placement else None,
            "clbits": decoding.clbits,
            "circuit": f"{compiled.form} {hashlib.sha256(table).hexdigest()[:16]}",
        }
        stacks = ensemble.states, ensemble.priors, compiled.realised_strategy().effects
        marks = [np.vdot(np.exp(1j * np.arange(a.size) ** 2), a).real for a in stacks]
        if self.jobs:
            changed = [name for name, value in settings.items() if self.run.get(name) != value]
            stored = np.asarray(self.run.get("fingerprint"))
            if (
                stored.dtype != float
                or stored.shape != (3,)
                or not np.allclose(stored, marks, 0, SAME_GAME)
            ):
                changed.append("states, priors or measurement")
            if changed:
                raise InputError(
                    f"{self.path} records a game that differs in its {changed[0]}. It is left as "
                    "it is. Repeat the first call, or give another file."
                )
        self.run = settings | {"fingerprint": marks}

    def submitted(self, number: int, job_id: str) -> None:
        self.jobs[number] = JobEntry(job_id)
        self._save()

    def arrived(self, number: int, measured: Measured) -> None:
        self.jobs.setdefault(number, JobEntry()).measured = measured
        self._save()

    def has_counts(self, number: int) -> bool:
        return number in self.jobs and self.jobs[number].measured is not None

    def outcomes(self) -> Outcomes:
        return as_outcomes(pooled(self._measured()).items())

    def explain(self, failure: JobFailure) -> JobFailure:
        """`failure` with the counts so far, and with the way to go on."""
        advice = "Its attribute counts holds the shots so far. To resume, use --record or record=."
        if self.path is not None:
            advice = f"{self.path} keeps the shots so far, and the same call resumes."
        explained = JobFailure(f"{str(failure).rstrip('. ')}. {advice}")
        explained.counts = {x: self._strings(own) for x, own in pooled(self._measured()).items()}
        explained.job_ids = self.job_ids
        return explained

    @property
    def job_ids(self) -> tuple[str, ...]:
        return tuple(entry.job_id for entry in self.jobs.values() if entry.job_id)

    def _measured(self) -> Measured:
        return [pair for _, job in sorted(self.jobs.items()) for pair in job.measured or ()]

    def _strings(self, counts: Counts) -> dict[str, int]:
        return {f"{bits:0{self.run['clbits']}b}": times for bits, times in sorted(counts.items())}

    def _save(self) -> None:
        if self.path is None:
            return
        jobs = [
            {"number": number, "id": entry.job_id, "circuits": self._circuits(entry.measured)}
            for number, entry in sorted(self.jobs.items())
        ]
        labels = self.run["labels"]
        counts = {labels[x]: self._strings(own) for x, own in pooled(self._measured()).items()}
        document = {"format": FORMAT, "format_version": FORMAT_VERSION, "run": self.run}
        atomic_write(self.path, json.dumps(document | {"jobs": jobs, "counts": counts}) + "\n")

    def _circuits(self, measured: Measured | None) -> list[JsonObject] | None:
        if measured is None:
            return None
        return [source._asdict() | {"counts": self._strings(own)} for source, own in measured]


def as_outcomes(counts: Iterable[tuple[int, Counts]]) -> Outcomes:
    return {(secret, bits): times for secret, own in counts for bits, times in own.items()}


def is_record(document: object) -> bool:
    return isinstance(document, dict) and document.get("format") == FORMAT


def check_record_version(document: JsonObject) -> None:
    if not is_record(document):
        raise InputError("This is not the record of a game. It is left as it is.")
    if document.get("format_version") != FORMAT_VERSION:
        raise InputError(
            f"The record has the format version {document.get('format_version')!r}, but this "
            f"qguess reads version {FORMAT_VERSION}. Upgrade qguess."
        )


def _entry(job: JsonObject) -> JobEntry:
    measured = None
    if job["circuits"] is not None:
        measured = [
            (
                Source(*(int(circuit[name]) for name in Source._fields)),
                {int(bits, 2): int(times) for bits, times in circuit["counts"].items()},
            )
            for circuit in job["circuits"]
        ]
    return JobEntry(str(job["id"] or ""), measured)
