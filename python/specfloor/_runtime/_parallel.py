"""Independent tasks through joblib, with a progress bar."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from ._params import check_bool, check_int
from ._progress import progress_bar

_Result = TypeVar("_Result")


def check_jobs(n_jobs: int | None) -> int | None:
    if n_jobs is not None and check_int("n_jobs", n_jobs, -(2**15)) == 0:
        raise ValueError("n_jobs=0 is not allowed: give a number of workers, or -1 for all cores.")
    return n_jobs


def spread(
    function: Callable[..., _Result],
    tasks: Sequence[tuple[Any, ...]],
    n_jobs: int | None,
    progress: bool | None,
    title: str,
) -> list[_Result]:
    """Return ``function(*task)`` for each task, in order, from joblib's current backend."""
    # These are joblib's, but carry scikit-learn's configuration into the workers.
    from sklearn.utils.parallel import Parallel, delayed

    show = None if progress is None else check_bool("progress", progress)
    n_jobs = check_jobs(n_jobs)
    try:
        run = Parallel(n_jobs=n_jobs, return_as="generator")
    except ValueError:  # The multiprocessing backend gives its results only at the end.
        run = Parallel(n_jobs=n_jobs)
    results = run(delayed(function)(*task) for task in tasks)
    with progress_bar(results, show=show, total=len(tasks), desc=title) as bar:
        return list(bar)
