"""Running independent jobs on this machine's cores, or on a Dask cluster."""

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import joblib

from bci.errors import InputError
from bci.progress_bar import Progress, silent

Job = TypeVar("Job")
Result = TypeVar("Result")
_CONNECT_S = 10


@dataclass(frozen=True)
class Workers:
    """`jobs` processes here (−1 for one on each core), or the cluster behind `scheduler`."""

    jobs: int = 1
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.jobs < 1 and self.jobs != -1:
            raise InputError(f"--jobs is {self.jobs}. Give 1 or more, or -1 for every core.")

    def map(
        self,
        work: Callable[[Job], Result],
        jobs: Sequence[Job],
        stage: str = "",
        progress: Progress = silent,
    ) -> list[Result]:
        """The results in the order of the jobs, wherever they ran."""
        results: Iterable[Result]
        if self.scheduler:
            results = _on_cluster(self.scheduler, work, jobs)
        else:
            results = joblib.Parallel(self.jobs, return_as="generator")(
                map(joblib.delayed(work), jobs)
            )
        done = []
        progress(stage, 0.0)
        for result in results:
            done.append(result)
            progress(stage, len(done) / len(jobs))
        return done


def in_batches(stop: int, size: int, start: int = 0) -> list[range]:
    """For work whose single items are too quick to be worth a job each."""
    return [range(first, min(first + size, stop)) for first in range(start, stop, size)]


def _on_cluster(
    address: str, work: Callable[[Job], Result], jobs: Sequence[Job]
) -> Iterator[Result]:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            '--scheduler needs Dask. Install it with `pip install ".[cluster]"`.'
        ) from error
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}. Check the address, such as "
            f"tcp://127.0.0.1:8786, and that the scheduler is running."
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=3 * _CONNECT_S)
        except TimeoutError as error:
            raise InputError(
                f"The Dask scheduler at {address} has no workers. Start some."
            ) from error
        # The work may carry large arrays, which should travel once and not with every job.
        (shared,) = client.scatter([work], hash=False)
        for future in [client.submit(operator.call, shared, job, pure=False) for job in jobs]:
            yield future.result()
