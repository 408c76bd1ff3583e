"""One function over many items: on this machine's cores with joblib, or on a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, TypeVar

from joblib import Parallel, delayed
from joblib.externals.loky.process_executor import TerminatedWorkerError

from mrfviz.model.checks import ModelError
from mrfviz.plugins.loading import carrying
from mrfviz.runtime.jit import interrupted
from mrfviz.runtime.stopping import attended
from mrfviz.studies.runs import Failure

Item = TypeVar("Item")
Result = TypeVar("Result")
_CONNECT_SECONDS = 10
_DIED = Failure("Its worker process died, perhaps for lack of memory.")


def each(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    jobs: int = 1,
    scheduler: str | None = None,
) -> Iterator[tuple[int, Result | Failure]]:
    """Each item's index and result, as they finish. A failure costs only its own item."""
    work = carrying(work)
    if scheduler is not None:
        return _on_cluster(work, items, scheduler)
    return _on_cores(work, items, jobs)


def _attempt(work: Callable[[Any], Any], index: int, item: Any) -> tuple[int, Any]:
    try:
        return index, attended(partial(work, item))
    except Exception as error:
        if interrupted(error):
            raise KeyboardInterrupt from None
        return index, Failure.of(error)


def _on_cores(work: Callable[[Any], Any], items: Sequence[Any], jobs: int) -> Iterator[Any]:
    left = dict(enumerate(items))

    def take(indices: list[int]) -> Iterator[tuple[int, Any]]:
        # Batches of one, since a batch's results would wait for its slowest.
        parallel = Parallel(jobs, return_as="generator_unordered", batch_size=1)
        for index, result in parallel(delayed(_attempt)(work, i, left[i]) for i in indices):
            del left[index]
            yield index, result

    while left:
        try:
            yield from take(list(left))
        except TerminatedWorkerError:
            # Any item that was running may be to blame, so each gets a try by itself.
            for suspect in list(left)[:jobs]:
                try:
                    yield from take([suspect])
                except TerminatedWorkerError:
                    del left[suspect]
                    yield suspect, _DIED


def _on_cluster(work: Callable[[Any], Any], items: Sequence[Any], address: str) -> Iterator[Any]:
    try:
        from distributed import Client, KilledWorker, as_completed
        from distributed.comm import get_address_host_port
    except ImportError as error:
        raise ModelError('--scheduler needs Dask. Install it: pip install ".[dask]"') from error
    try:
        # First, since a client that is given a malformed address hangs as it closes.
        if not all(get_address_host_port(address)):
            raise ValueError(address)
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, NotImplementedError) as error:
        raise ModelError(
            f"There is no Dask scheduler at {address}. Give the address that it printed when it "
            "started, such as tcp://127.0.0.1:8786."
        ) from error
    with client:
        # A task's result, not scattered data: the scheduler can remake it if its worker is lost.
        shared = client.submit(_same, work, pure=False)
        futures = {
            client.submit(_attempt, shared, i, item, pure=False): i for i, item in enumerate(items)
        }
        for future in as_completed(futures, loop=client.loop):
            try:
                result = future.result()[1]
            except KilledWorker:
                result = _DIED
            except Exception as error:
                result = Failure.of(error)
            # Released, so that losing a worker does not make the scheduler run it again.
            index = futures.pop(future)
            future.release()
            yield index, result


def _same(value: Item) -> Item:
    return value
