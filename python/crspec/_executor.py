"""Tasks on any `concurrent.futures` executor."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from typing import Any, TypeVar

from ._core import InputError

T = TypeVar("T")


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
    """Gives each task's number and future as it ends. Leaving early cancels those that have not begun."""
    pool = executor or ProcessPoolExecutor(max(1, min(cores(), len(arguments))))
    futures: dict[Future[T], int] = {}
    is_done = False
    try:
        for number, own in enumerate(arguments):
            futures[pool.submit(task, *own)] = number
        yield ((futures[future], future) for future in as_completed(futures))
        is_done = True
    finally:
        for future in futures:
            future.cancel()
        if executor is None:
            pool.shutdown(wait=is_done)
