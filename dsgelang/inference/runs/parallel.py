"""Spreads jobs over this machine's threads, or over a Dask cluster.

Threads suffice on one machine because compiled likelihoods release the GIL. A job is a pure function of its arguments,
so results do not depend on who does it, and a lost worker's job is simply done again.
"""

from __future__ import annotations

import contextlib
import functools
import os
import pickle
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol, TypeAlias, TypeVar

from dsgelang.errors import InputError, warn
from dsgelang.progress import Advance, Progress, ignore_progress

if TYPE_CHECKING:
    from distributed import Client, Future

Job: TypeAlias = tuple[object, ...]
_Result = TypeVar("_Result")

_PATIENCE_SECONDS = 15
_this_thread = threading.local()


@dataclass(frozen=True)
class Resources:
    """How the work is done and shown, which changes no result."""

    progress: Progress
    threads: int | None = None
    scheduler: str | None = None


class Workers(Protocol):
    def map(
        self, function: Callable[..., _Result], jobs: Iterable[Job], advance: Advance = ignore_progress, units: int = 1
    ) -> Iterator[_Result]:
        """`function(shared, *job)` for each job, in order. Each job moves `advance` on by `units` in all."""


def heartbeat(units: int = 0) -> None:
    """For long jobs to call now and then: reports progress, and raises if the run has been interrupted."""
    beat = getattr(_this_thread, "beat", None)
    if beat is not None:
        beat(units)


def cores() -> int:
    """The number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextlib.contextmanager
def workers(shared: object, *, scheduler: str | None = None, threads: int | None = None) -> Iterator[Workers]:
    """Workers that all hold `shared`. For a cluster, it and the jobs' functions must be picklable."""
    from threadpoolctl import threadpool_limits

    # Threads inside BLAS would compete with the jobs, and make rounding depend on the number of cores.
    with threadpool_limits(1):
        if scheduler is None:
            with contextlib.closing(_Threads(shared, threads or cores())) as pool:
                yield pool
        else:
            with _connect(scheduler) as client:
                yield _Cluster(client, shared)


class _Threads:
    def __init__(self, shared: object, count: int) -> None:
        self._shared = shared
        self._pool = ThreadPoolExecutor(count, "dsgelang")
        self._closed = False
        self._reporting = threading.Lock()

    def map(
        self, function: Callable[..., _Result], jobs: Iterable[Job], advance: Advance = ignore_progress, units: int = 1
    ) -> Iterator[_Result]:
        return self._pool.map(functools.partial(self._do, function, advance, units), jobs)

    def _do(self, function: Callable[..., _Result], advance: Advance, left: int, job: Job) -> _Result:
        """Does one job, whose heartbeats report no more than its `left` units of progress."""

        def beat(units: int) -> None:
            nonlocal left
            if self._closed:
                raise CancelledError
            units = min(units, left)
            if units:
                left -= units
                with self._reporting:
                    advance(units)

        _this_thread.beat = beat
        result = function(self._shared, *job)
        beat(left)
        return result

    def close(self) -> None:
        self._closed = True
        self._pool.shutdown(cancel_futures=True)


class _Cluster:
    def __init__(self, client: Client, shared: object) -> None:
        self._client = client
        # A task, not scattered data: the scheduler can make it again if the worker that holds it is lost.
        self._shared = client.submit(bytes, pickle.dumps(shared))

    def map(
        self, function: Callable[..., _Result], jobs: Iterable[Job], advance: Advance = ignore_progress, units: int = 1
    ) -> Iterator[_Result]:
        submit = functools.partial(self._client.submit, _on_worker, function, self._shared, pure=False)
        futures = [submit(pickle.dumps(job)) for job in jobs]
        for future in futures:
            yield self._result(future)
            advance(units)

    def _result(self, future: Future[_Result]) -> _Result:
        from distributed import KilledWorker

        while True:
            try:
                return future.result(_PATIENCE_SECONDS)
            except TimeoutError:
                if not self._client.nthreads():
                    warn("cluster", "The scheduler has no workers; waiting.", remedy="Start one: dask worker ADDRESS")
            except (KilledWorker, CancelledError, OSError) as error:
                remedy = "Mend the cluster (see its logs). A run with --out goes on with --resume."
                raise InputError("cluster", f"The cluster could not finish a job: {error}", remedy=remedy) from error


def _connect(address: str) -> Client:
    try:
        from distributed import Client
    except ImportError:
        remedy = 'Install it: pip install "dsgelang[cluster]"'
        raise InputError("missing-extra", "--scheduler needs Dask, which is not installed.", remedy=remedy) from None
    try:
        return Client(address, timeout=_PATIENCE_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        remedy = "Start one with `dask scheduler`, and give the address that it prints, such as tcp://127.0.0.1:8786."
        raise InputError("cluster", f"No Dask scheduler answers at {address}: {error}.", remedy=remedy) from error


def _on_worker(function: Callable[..., _Result], shared: bytes, job: bytes) -> _Result:
    return function(_unpickled(shared), *pickle.loads(job))


@functools.lru_cache(maxsize=4)
def _unpickled(shared: bytes) -> object:
    """Once for each worker process, which then compiles for its own processor."""
    return pickle.loads(shared)
