"""Playing on a device whose jobs cost money: each is submitted once, and waited for in turn."""

from __future__ import annotations

from qguess.backends.base import JobFailure
from qguess.backends.remote import Batch, RemotePlayer, has_failed, job_name
from qguess.backends.runners import ProviderJob
from qguess.errors import notify
from qguess.game.jobs import Progress
from qguess.game.record import Record
from qguess.problem import Ensemble
from qguess.runtime.notes import noting


def play_paid_jobs(
    player: RemotePlayer, ensemble: Ensemble, shots: int, record: Record, progress: Progress | None
) -> None:
    """Fill `record`. If a job fails, the others are still collected before that is raised."""
    batches = player.batches(ensemble, shots * ensemble.priors)
    waiting: dict[int, ProviderJob] = {}
    failures = []
    try:
        for number, batch in enumerate(batches):
            if not record.has_counts(number):
                waiting[number] = _started(player, number, batch, record)
    except JobFailure as failure:
        failures.append(failure)
    for number, job in waiting.items():
        try:
            with noting(f"waiting for the job {job_name(job)}"):
                record.arrived(number, player.counts(job, batches[number]))
        except JobFailure as failure:
            failures.append(failure)
        if progress:
            progress(min(shots, sum(record.outcomes().values())), shots)
    if failures:
        raise failures[0]


def _started(player: RemotePlayer, number: int, batch: Batch, record: Record) -> ProviderJob:
    """The job that an earlier call submitted, if it can still give counts; or else a new one."""
    if number in record.jobs:
        name = record.jobs[number].job_id
        try:
            job = player.fetch(name) if name else None
        except JobFailure as failure:
            advice = "If the job is gone for good, erase its id in the record"
            raise JobFailure(f"{str(failure).rstrip('. ')}. {advice}") from failure
        if job is not None and not has_failed(job):
            return job
        cause = "cannot be fetched from this provider" if job is None else "has failed"
        notify(f"The job {name or number} {cause}, so it is submitted again.")
    job = player.submit(batch)
    record.submitted(number, job_name(job))
    return job
