"""Normalized conformal intervals, from the errors of the outer loop."""

import math
from typing import Any

import numpy as np
from scipy.stats import t as student

from .._data import Floats, Table
from .._runtime import check_float, warn
from ._samples import weighted_quantile


def half_widths(model: Any, new: Table, coverage: float) -> Floats:
    """Return how far the interval of each `new` spectrum reaches on either side."""
    coverage = check_float("coverage", coverage, 0, 1, strict=True)
    samples = model.samples_
    weights = samples.get("weight", np.ones(len(samples["row"])))
    scores = np.abs(samples["predicted"] - samples["measured"]) / _difficulty(model, samples)
    # Replicates share their error, so only the groups count as evidence.
    n_groups = len(np.unique(samples["group"]))
    rank = math.ceil((n_groups + 1) * coverage - 1e-9)
    reach = weighted_quantile(scores, weights, min(rank / n_groups, 1))
    if rank > n_groups:
        warn(
            f"{n_groups} samples can vouch for a coverage of {n_groups / (n_groups + 1):.3g} at "
            f"most, so the interval for {coverage:g} assumes that the errors are normal."
        )
        typical = math.sqrt(np.average(scores**2, weights=weights))
        reach = max(reach, typical * student.isf((1 - coverage) / 2, n_groups))
    return reach * _difficulty(model, new)


def _difficulty(model: Any, table: Table) -> Floats:
    """Return the factor by which each spectrum's error is expected to exceed the least.

    The members' spread and the root of T² or Q each grow in proportion to a spectrum's distance
    from the calibration, as the error does. So their squares add; a product would count it twice.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        excess = np.fmax(table["t2"] / model.t2_limit_, table["q"] / model.q_limit_)
    spread = table.get("spread", 0) / (model.rmsep_ or np.inf)
    return np.sqrt(spread**2 + np.fmax(1, np.nan_to_num(excess, posinf=1e300)))
