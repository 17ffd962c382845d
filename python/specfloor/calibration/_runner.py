"""How the independent tasks of a calibration are run."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

from .._runtime import one_blas_thread, spread

_Result = TypeVar("_Result")


class Runner(NamedTuple):
    """Runs independent tasks as the caller asked."""

    n_jobs: int | None = None
    progress: bool | None = False

    def __call__(
        self, function: Callable[..., _Result], tasks: Sequence[tuple[Any, ...]], title: str
    ) -> list[_Result]:
        # Threads slow the many small factorizations.
        with one_blas_thread():
            return spread(function, tasks, self.n_jobs, self.progress, title)
