"""Tasks on any `concurrent.futures` executor."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from typing import Any, TypeVar

from ._core import InputError

T = TypeVar("T")

# In a worker of our own pool, the event by which the parent stops it.
_stop: Any = None


def _enlist(stop: Any) -> None:
    """Ctrl-C goes through the parent. If it ended a task directly, the worker would just begin the next one."""
    global _stop
    _stop = stop
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def heed(progress: float = 0) -> None:
    """A task calls this as it starts, and in place of showing its progress."""
    if _stop is not None and _stop.is_set():
        raise KeyboardInterrupt


def cores() -> int:
    """Those that this process may use, which in a batch job are fewer than the machine has."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def checked(executor: Any) -> Executor | None:
    """A Dask client stands for its executor."""
    executor = executor.get_executor(pure=False) if hasattr(executor, "get_executor") else executor
    if executor is None or isinstance(executor, Executor):
        return executor
    raise InputError(
        f"`executor` must be a concurrent.futures.Executor or a Dask client, but is {type(executor).__name__}"
    )


@contextmanager
def submitted(
    executor: Executor | None, task: Callable[..., T], arguments: Sequence[tuple[Any, ...]]
) -> Iterator[Iterator[tuple[int, Future[T]]]]:
    """Gives each task's number and future as it ends.

    Leaving early cancels those that have not begun. In our own pool it stops the others too.
    """
    stop = None if executor else multiprocessing.Event()
    pool = executor or ProcessPoolExecutor(min(cores(), len(arguments)), initializer=_enlist, initargs=(stop,))
    futures: dict[Future[T], int] = {}
    try:
        for number, own in enumerate(arguments):
            futures[pool.submit(task, *own)] = number
        yield ((futures[future], future) for future in as_completed(futures))
    finally:
        for future in futures:
            future.cancel()
        if stop is not None:
            stop.set()
            pool.shutdown()
