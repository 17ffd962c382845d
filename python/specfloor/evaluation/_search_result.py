"""What `search` returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline

from .._data import Table, describe_params, to_frame, to_text
from .._validation import Floats


@dataclass(frozen=True, eq=False, repr=False)
class SearchResult:
    """The result of `search`.

    Attributes
    ----------
    table : dict of columns
        One row for each candidate, in the order tried. Row 0, method "none", has no baseline
        correction, and is normalized like the rest.

        - ``method``, ``params``: the baseline method and a dict of its parameters
        - ``rmsecv``, ``n_components``: the least error, and where it lies; NaN and 0 on failure.
          With a `regressor` of your own, ``n_components`` is 0 and `curves` has one column.
        - ``round``: 0 for the grid, then the round of refinement
        - ``converged``: the fraction of spectra whose baseline converged
        - ``error``: why the candidate failed, or ""
    curves : array of shape (n_candidates, max_components)
        ``curves[row, k - 1]`` is the RMSECV with k components; NaN beyond the rank, or on failure.
    best_index : int
        The row with the least RMSECV.
    best_method : str
    best_params : dict
    best_rmsecv : float
        As the least of many it is optimistic; `calibrate` gives an error that is not.
    best_estimator : Pipeline
        The best correction, the normalization and the regression, fitted to all the spectra.
    """

    table: Table
    curves: Floats
    best_index: int
    best_method: str
    best_params: dict[str, Any]
    best_rmsecv: float
    best_estimator: Pipeline

    def to_frame(self) -> Any:
        """Return `table` as a pandas DataFrame, with a column for each parameter too."""
        params = self.table["params"]
        names = dict.fromkeys(name for each in params for name in each)
        columns = {f"param_{name}": [each.get(name) for each in params] for name in names}
        return to_frame({**self.table, **columns})

    def __repr__(self) -> str:
        best_of: dict[str, int] = {}
        for row in np.argsort(self.table["rmsecv"], kind="stable"):
            best_of.setdefault(self.table["method"][row], row)
        failed = sum(map(bool, self.table["error"]))
        shown = ("method", "params", "rmsecv", "n_components", "error")
        return (
            f"Best of {len(self.curves)} candidates{f' ({failed} failed)' * bool(failed)}: "
            f"{self.best_method}({describe_params(self.best_params)}), "
            f"RMSECV {self.best_rmsecv:.4g}. The best of each method:\n"
            f"{to_text({name: self.table[name] for name in shown}, best_of.values())}"
        )
