"""Worker processes for the `geoflux` command, for the work that threads cannot share.

They are forked, which costs no time and little memory. That is safe only on Linux, and only in a
process that has done nothing yet, so a Python program that calls geoflux keeps to threads.
"""

import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from importlib import import_module

from geoflux._tasks import PROCESSES, core_count

_WORK = "geoflux.pipeline"


@contextmanager
def own_processes() -> Iterator[None]:
    """Within this, `results_of` has a process for each core, if it can."""
    pool = _forked() if _is_safe_to_fork() else None
    token = PROCESSES.set(pool)
    try:
        yield
    finally:
        PROCESSES.reset(token)
        if pool:
            pool.shutdown(cancel_futures=True)


def _is_safe_to_fork() -> bool:
    is_fresh = _WORK not in sys.modules and threading.active_count() == 1
    return sys.platform == "linux" and is_fresh


def _forked() -> ProcessPoolExecutor | None:
    if core_count() < 2:
        return None
    import_module(_WORK)  # once, and not in each of them
    try:
        pool = ProcessPoolExecutor(core_count(), multiprocessing.get_context("fork"), _serve)
        with warnings.catch_warnings():
            # Of the idle thread of Arrow's allocator, which is prepared for a fork.
            warnings.filterwarnings("ignore", "This process .* is multi-threaded")
            pool.submit(int).result()  # the first task forks them all
    except (OSError, NotImplementedError):  # some containers allow no semaphores, or few processes
        for process in multiprocessing.active_children():
            process.terminate()
        return None
    return pool


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the command itself answers Ctrl-C
    threading.Thread(target=_end_with_the_command, daemon=True).start()


def _end_with_the_command() -> None:
    """Also if that was killed."""
    command = multiprocessing.parent_process()
    assert command is not None
    command.join()
    os._exit(1)
