"""Where folds run when not in this process: under joblib, or on a Dask cluster."""

import contextlib
import operator
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from functools import partial
from typing import Any

from gestured.models.architectures.registry import find_architecture
from gestured.protocol.errors import GesturedError

CONNECT_SECONDS = 10

Jobs = Sequence[Callable[[], Any]]
Workers = Callable[[Jobs], Iterator[Any]]  # yields each job's result, in order


@contextlib.contextmanager
def open_workers(jobs: int = 1, scheduler: str | None = None) -> Iterator[Workers | None]:
    """None, if one job at a time on this machine is all that was asked for."""
    if scheduler is None:
        yield partial(_in_processes, jobs) if jobs > 1 else None
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise GesturedError("--scheduler needs Dask. Install gestured's [dask] extra.") from error
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS)
    except (OSError, ValueError, TypeError) as error:
        raise GesturedError(
            f"No Dask scheduler answers at {scheduler}. Check the address, as in tcp://HOST:8786."
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
            client.run(find_architecture, None)
        except Exception as error:  # a worker's failure to import comes back in many forms
            raise GesturedError(
                f"The cluster at {scheduler} has no worker, or one without gestured. "
                "Install it there, and start `dask worker`."
            ) from error
        yield partial(_on_cluster, client)


def _in_processes(count: int, jobs: Jobs) -> Iterator[Any]:
    import joblib

    parallel = joblib.Parallel(min(count, len(jobs)), return_as="generator", batch_size=1)
    try:
        with warnings.catch_warnings():
            # After a fold has failed, the others are dropped on purpose.
            warnings.filterwarnings("ignore", category=UserWarning, module="joblib")
            yield from parallel(joblib.delayed(job)() for job in jobs)
    except BrokenExecutor as error:
        raise GesturedError("A fold's process died, perhaps of memory. Lower --jobs.") from error


def _on_cluster(client: Any, jobs: Jobs) -> Iterator[Any]:
    """Not through joblib, which would run the jobs here if the cluster has just one thread."""
    from distributed import KilledWorker

    try:
        for future in client.map(operator.call, client.scatter(jobs, hash=False), pure=False):
            yield future.result()
    except (CancelledError, KilledWorker, OSError) as error:
        raise GesturedError("The cluster lost a fold. See its workers' logs.") from error
