"""The statistics and tests of a validation, from predictions and reference values."""

import math
from typing import NamedTuple

import numpy as np
from scipy import stats

from ..._data import Floats, Rows

SIGNIFICANCE = 0.05


class Statistics(NamedTuple):
    """`Validation` describes the fields."""

    n: int
    rmsep: float
    bias: float
    sep: float
    slope: float
    intercept: float
    r2: float
    bias_p: float
    slope_p: float
    sep_p: float
    repeatability: float


def statistics(
    predicted: Floats, measured: Floats, samples: Rows, claimed: float, claimed_dof: int
) -> Statistics:
    """Average the replicates of each of the `samples`, and test the means' errors."""
    sizes = np.bincount(samples)
    x, y = (np.bincount(samples, each) / sizes for each in (predicted, measured))
    n, errors = len(sizes), x - y
    bias, sep = float(errors.mean()), float(errors.std(ddof=1))
    slope, intercept, slope_error = _line(x, y)
    within = float(np.sum((predicted - x[samples]) ** 2))
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.divide([abs(bias), abs(slope - 1), sep], [sep / n**0.5, slope_error, claimed])
    return Statistics(
        n=n,
        rmsep=math.sqrt(np.mean(errors**2)),
        bias=bias,
        sep=sep,
        slope=slope,
        intercept=intercept,
        r2=float(1 - np.mean(errors**2) / y.var()) if np.ptp(y) else math.nan,
        bias_p=float(2 * stats.t.sf(ratios[0], n - 1)),
        slope_p=float(2 * stats.t.sf(ratios[1], n - 2)),
        sep_p=float(stats.f.sf(ratios[2] ** 2, n - 1, claimed_dof)),
        repeatability=math.sqrt(within / (len(samples) - n)) if len(samples) > n else math.nan,
    )


def _line(x: Floats, y: Floats) -> tuple[float, float, float]:
    """Return the slope of y on x, the intercept and the slope's standard error.

    They are NaN if either is constant, as when one control sample is measured again and again.
    """
    if not (np.ptp(x) and np.ptp(y)):
        return math.nan, math.nan, math.nan
    dx, dy = x - x.mean(), y - y.mean()
    slope = float(dx @ dy / (dx @ dx))
    error = math.sqrt(np.sum((dy - slope * dx) ** 2) / (len(x) - 2) / (dx @ dx))
    return slope, float(y.mean() - slope * x.mean()), error


def accuracy_p(accuracy: float, n: int, claimed: float, n_claimed: int) -> float:
    """Return the p value of Fisher's exact test of whether the accuracy is below the claim."""
    right = round(accuracy * n), round(claimed * n_claimed)
    counts = [[right[0], n - right[0]], [right[1], n_claimed - right[1]]]
    return float(stats.fisher_exact(counts, alternative="less").pvalue)
