"""Runs tasks on a Dask cluster whose workers see the files at the same paths."""

import logging
import queue
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager
from functools import partial
from itertools import islice
from typing import Any

from unscratch.batch.task import Result, Task
from unscratch.errors import InputError
from unscratch.files.models import with_download_ban

_CONNECT_SECONDS = 5
_POLL_SECONDS = 0.2
_MOST_SUBMITTED = 2_000  # Keeps any cluster busy, and the scheduler's memory flat.


class SchedulerLost(InputError):
    """The connection broke after the work began."""


@contextmanager
def connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
        from distributed.comm.addressing import get_address_host_port
        from distributed.utils import silence_logging_cmgr
    except ImportError as error:
        raise InputError(
            "A scheduler needs Dask, which Unscratch's 'cluster' extra installs."
        ) from error
    try:
        get_address_host_port(address)
    except (ValueError, NotImplementedError) as error:
        raise InputError(
            f"'{address}' is not a scheduler's address, such as tcp://host:8786."
        ) from error
    with silence_logging_cmgr(logging.CRITICAL + 1):  # It logs tracebacks for what is said here.
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            raise InputError(f"Cannot reach a Dask scheduler at '{address}'.") from error
        with closing(client):
            yield client


def run_on_cluster(
    client: Any,
    tasks: Sequence[Task[Result]],
    jobs: int | None,
    cancel: threading.Event,
    on_notice: Callable[[str], None],
) -> Generator[Result, None, None]:
    """The scheduler gives a dead worker's tasks to the others."""
    if tasks and not client.nthreads():
        on_notice("The cluster has no workers yet; waiting for one.")
    waiting = iter(tasks)
    running: dict[Any, Task[Result]] = {}
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    is_lost = False
    while True:
        if is_lost or client.status != "running":
            raise SchedulerLost("The scheduler was lost; run the command again to resume.")
        if cancel.is_set():
            raise CancelledError
        for task in islice(waiting, (jobs or _MOST_SUBMITTED) - len(running)):
            future = client.submit(with_download_ban(partial(task.run, threads=1)), pure=False)
            running[future] = task
            future.add_done_callback(finished.put)
        if not running:
            return
        try:
            future = finished.get(timeout=_POLL_SECONDS)
            # Nothing here cancels one, and the client's own status changes a moment later.
            if is_lost := future.status == "cancelled":
                continue
            outcome: Result = future.result()
        except queue.Empty:
            continue
        except Exception as error:
            outcome = running[future].failed(f"The cluster could not do it: {error!r}.")
        del running[future]
        yield outcome
