"""Run a step's heavy parts side by side: on threads, in processes, or on a Dask cluster."""

import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from itertools import chain, islice
from time import monotonic
from typing import TYPE_CHECKING, Any, TypeVar

from geoflux._errors import InputError

if TYPE_CHECKING:
    from distributed import Client, Future

Argument = TypeVar("Argument")
Outcome = TypeVar("Outcome")

PATIENCE = 60.0  # s without any worker, before a run gives up
_MOST_CORES = 8  # beyond this, they mostly wait for the one that hands out the work
_AHEAD = 3  # tasks under way for each core
PROCESSES: ContextVar[Executor | None] = ContextVar("processes", default=None)  # see _processes.py
_CLIENT: ContextVar["Client | None"] = ContextVar("client", default=None)


@contextmanager
def tasks_on(client: "Client | None") -> Iterator[None]:
    """Within this, `results_of` uses the client's cluster. A new thread does not inherit it."""
    token = _CLIENT.set(client)
    try:
        yield
    finally:
        _CLIENT.reset(token)


def results_of(
    function: Callable[[Argument], Outcome], arguments: Iterable[Argument], *, apart: bool = False
) -> Iterator[Outcome]:
    """As `map`. Only a few tasks are under way at once, so memory does not grow with their number.

    The function must be pure: when a worker is lost, its tasks run again on another.
    Work that often needs the interpreter lock is best done `apart`, in other processes if any.
    """
    return outcomes_of((partial(function, argument) for argument in arguments), apart=apart)


def outcomes_of(
    tasks: Iterator[Callable[[], Outcome]], *, apart: bool = False
) -> Iterator[Outcome]:
    """The same for tasks that carry their arguments."""
    client = _CLIENT.get()
    if client is not None:
        return _on_cluster(tasks, client)
    pool = PROCESSES.get()
    return _in_processes(tasks, pool) if apart and pool else _on_threads(tasks)


def begun(task: Callable[[], Outcome]) -> Callable[[], Outcome]:
    """The same task, with a head start in one of the command's own processes if it has any."""
    pool = PROCESSES.get()
    if pool is None:
        return task
    with _all_alive():
        future = pool.submit(task)
    return _all_alive()(future.result)


def core_count() -> int:
    import dask.system

    return int(dask.config.get("num_workers", min(dask.system.CPU_COUNT, _MOST_CORES)))


def has_processes() -> bool:
    """Whether work that is done `apart` leaves this process."""
    return on_cluster() or PROCESSES.get() is not None


def on_cluster() -> bool:
    return _CLIENT.get() is not None


def grows_by_itself(client: "Client") -> bool:
    """Whether the cluster adapts to the work, or has workers waiting in a queue."""
    return bool(getattr(client.cluster, "_adaptive", None) or getattr(client.cluster, "plan", None))


def _on_threads(tasks: Iterator[Callable[[], Outcome]]) -> Iterator[Outcome]:
    first = list(islice(tasks, 2))
    if len(first) < 2:
        yield from (task() for task in first)
        return
    with ThreadPoolExecutor(core_count()) as pool:
        yield from _in_pool(chain(first, tasks), pool)


def _in_processes(tasks: Iterator[Callable[[], Outcome]], pool: Executor) -> Iterator[Outcome]:
    with _all_alive():
        yield from _in_pool(tasks, pool)


@contextmanager
def _all_alive() -> Iterator[None]:
    try:
        yield
    except BrokenExecutor as error:
        raise InputError(
            "a worker process died, most likely for lack of memory. Use fewer, as with "
            "DASK_NUM_WORKERS=2 in the environment, or set a smaller compute.block_size."
        ) from error


def _in_pool(tasks: Iterator[Callable[[], Outcome]], pool: Executor) -> Iterator[Outcome]:
    return _in_order(map(pool.submit, tasks), _AHEAD * core_count(), lambda each: each.result())


def _on_cluster(tasks: Iterator[Callable[[], Outcome]], client: "Client") -> Iterator[Outcome]:
    from distributed import KilledWorker

    def submit(task: Callable[[], Outcome]) -> "Future":
        with warnings.catch_warnings():
            # Dask advises scattering the data, but then it would be lost with its worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            return client.submit(task, pure=False)

    ahead = _AHEAD * max(sum(client.nthreads().values()), 4)
    try:
        yield from _in_order(map(submit, tasks), ahead, partial(_awaited, client))
    except KilledWorker as error:
        raise InputError(
            "several Dask workers died on the same task, most likely for lack of memory. Give "
            "each worker more, or set a smaller compute.block_size."
        ) from error
    except CancelledError as error:
        raise InputError(
            "the Dask scheduler was lost, or cancelled the work. Start it again, and then the run."
        ) from error


def _in_order(futures: Iterator[Any], ahead: int, result: Callable[[Any], Any]) -> Iterator[Any]:
    under_way = deque(islice(futures, ahead))
    try:
        while under_way:
            outcome = result(under_way.popleft())
            under_way.extend(islice(futures, 1))
            yield outcome
    finally:
        for future in under_way:
            future.cancel()


def _awaited(client: "Client", future: "Future") -> Any:
    """Dask would wait for ever for a new worker."""
    last_seen = monotonic()
    while True:
        try:
            return future.result(PATIENCE / 10)
        except TimeoutError:
            if future.status == "error":
                raise
        if client.nthreads() or grows_by_itself(client):
            last_seen = monotonic()
        elif monotonic() - last_seen > PATIENCE:
            raise InputError(
                f"all Dask workers were lost, and none came back within {PATIENCE:g} s. Their "
                "logs say why. Start them with `dask worker ADDRESS`, and then the run again."
            )
