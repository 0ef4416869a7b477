"""How many threads the solver uses."""

from __future__ import annotations

import os
import sys
from contextlib import AbstractContextManager
from functools import cache

import threadpoolctl


def search_threads() -> int:
    """Every core that this process may use, unless NUMBA_NUM_THREADS says otherwise."""
    wanted = os.environ.get("NUMBA_NUM_THREADS", "")
    if wanted.isdigit() and int(wanted):
        return int(wanted)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def single_threaded_blas() -> AbstractContextManager[object]:
    """The matrices are small, so BLAS threads only contend with those of the searches."""
    return _thread_pools("scipy.linalg" in sys.modules).limit(limits=1, user_api="blas")


@cache
def _thread_pools(with_scipy: bool) -> threadpoolctl.ThreadpoolController:
    """Finding the pools is slow, so it is repeated only once SciPy has brought its own BLAS."""
    return threadpoolctl.ThreadpoolController()
