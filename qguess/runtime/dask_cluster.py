"""A Dask cluster as a `concurrent.futures` executor."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager
from typing import TYPE_CHECKING, ParamSpec, TypeVar

from qguess.errors import InputError, import_extra, notify, whole_number

if TYPE_CHECKING:
    import distributed

CONNECT_SECONDS = 5

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class _Cluster(Executor):
    """Dask's own executor leaves a future waiting for ever if the scheduler dies during a fetch."""

    def __init__(self, client: distributed.Client) -> None:
        self._client = client

    def submit(
        self,
        work: Callable[Arguments, Result],
        /,
        *arguments: Arguments.args,
        **options: Arguments.kwargs,
    ) -> Future[Result]:
        if self._client.status != "running":
            raise BrokenExecutor("The scheduler is lost.")
        future: Future[Result] = Future()
        future.set_running_or_notify_cancel()

        def deliver(remote: distributed.Future[Result]) -> None:
            try:
                future.set_result(remote.result())
            except BaseException as error:
                is_own_error = remote.status == "error"
                future.set_exception(error if is_own_error else BrokenExecutor(repr(error)))

        self._client.submit(work, *arguments, pure=False, **options).add_done_callback(deliver)
        return future


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    distributed = import_extra("distributed", "dask", "A Dask scheduler")
    advice = "Start one with 'dask scheduler', and give the address it prints: tcp://HOST:PORT."
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"The scheduler's address is {address!r}. {advice}")
    try:
        # A client given a malformed address would hang as Python exits.
        _, port = distributed.comm.get_address_host_port(address.strip())
        whole_number("its port", port, 1, 65535)
        client = distributed.Client(address.strip(), timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address!r}: {str(error).rstrip('.')}. {advice}"
        ) from None
    try:
        if not client.nthreads():
            notify(f"The scheduler at {address} has no workers yet. Work starts when one joins.")
        yield _Cluster(client)
    finally:
        # Closing a client that has lost its scheduler logs a traceback.
        log = logging.getLogger("distributed.client")
        was_disabled, log.disabled = log.disabled, True
        try:
            client.close()
        finally:
            log.disabled = was_disabled
