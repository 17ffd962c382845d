"""The penalized methods whose results rounding can move, iterated in 40 digits."""

from decimal import Decimal, localcontext
from math import comb

import numpy as np
from scipy.interpolate import BSpline


def decimals(values):
    return np.vectorize(Decimal, [object])(np.asarray(values, float))


def solve_band(rows, loads):
    """Eliminate without pivoting. A row is a dict from column to entry, and is overwritten."""
    x, reach = loads.copy(), max(i - min(row) for i, row in enumerate(rows))
    for i, row in enumerate(rows):
        for k in range(i + 1, min(i + reach + 1, len(rows))):
            factor = rows[k].pop(i, 0) / row[i]
            x[k] -= factor * x[i]
            for j in row.keys() - {i}:
                rows[k][j] = rows[k].get(j, 0) - factor * row[j]
    for i, row in reversed(list(enumerate(rows))):
        x[i] = (x[i] - sum(row[j] * x[j] for j in row.keys() - {i})) / row[i]
    return x


def splines(x, num_knots, spline_degree):
    """Return the B-splines at the channels as columns, and the places of their tops."""
    steps = np.arange(-spline_degree, num_knots + spline_degree)
    knots = x.min() + np.ptp(x) / (num_knots - 1) * steps
    tops = (knots[: -spline_degree - 1] + knots[spline_degree + 1 :]) / 2
    return BSpline.design_matrix(x, knots, spline_degree, extrapolate=True), tops


def penalty_rows(size, order, lam):
    stencil = [(-1) ** k * comb(order, k) for k in range(order + 1)]
    rows = [{} for _ in range(size)]
    for i, j, k in np.ndindex(size - order, order + 1, order + 1):
        rows[i + j][i + k] = rows[i + j].get(i + k, 0) + Decimal(lam) * stencil[j] * stencil[k]
    return rows


class Curve:
    """A Whittaker smoother, or with `num_knots` a P-spline on the rising axis `x`."""

    def __init__(self, x, lam, diff_order, num_knots=None, spline_degree=3):
        size = len(x)
        self.columns, self.values = np.arange(size)[:, None], decimals(np.ones((size, 1)))
        self.tops = np.arange(size)
        if num_knots:
            basis, tops = splines(x, num_knots, spline_degree)
            self.columns = basis.indices.reshape(size, -1)
            self.values = decimals(basis.data.reshape(size, -1))
            self.tops = np.interp(tops, x, np.arange(size))
        self.penalty = penalty_rows(len(self.tops), diff_order, lam)

    def fit(self, y, weights, alpha):
        left = np.minimum(self.tops.astype(int), len(y) - 2)
        factors = alpha[left] + decimals(self.tops - left) * (alpha[left + 1] - alpha[left])
        rows = [
            {j: factor * entry for j, entry in row.items()}
            for factor, row in zip(factors, self.penalty, strict=True)
        ]
        loads = decimals(np.zeros(len(rows)))
        weighted = self.values * weights[:, None]
        np.add.at(loads, self.columns, weighted * y[:, None])
        for columns, near, far in zip(self.columns.tolist(), weighted, self.values, strict=True):
            for i, a in zip(columns, near, strict=True):
                for j, b in zip(columns, far, strict=True):
                    rows[i][j] = rows[i].get(j, 0) + a * b
        return (solve_band(rows, loads)[self.columns] * self.values).sum(axis=1)


def _aspls(z, residual):
    below = residual[residual < 0]
    deviation = (((below - below.sum() / len(below)) ** 2).sum() / (len(below) - 1)).sqrt()
    return 1 / (1 + np.exp((residual / deviation - 1) / 2)), abs(residual) / abs(residual).max()


def _irsqr(z, residual):
    sides = decimals(np.where(residual > 0, 0.05, 0.95))
    return sides / np.sqrt(residual**2 + (abs(z).max() / 10**6) ** 2), decimals(np.ones(len(z)))


UNSETTLED = {
    "aspls": (_aspls, (1e5, 2)),
    "pspline_aspls": (_aspls, (1e4, 2, 100)),
    "irsqr": (_irsqr, (100, 3, 100)),
}


def exact_iteration(name, x, y, solves):
    """Make so many solves of a method of `UNSETTLED`, with its defaults; return decimals."""
    reweigh, shape = UNSETTLED[name]
    with localcontext() as context:
        context.prec = 40
        curve, y = Curve(x, *shape), decimals(y)
        weights = alpha = decimals(np.ones(len(y)))
        for _ in range(solves):
            z = curve.fit(y, weights, alpha)
            weights, alpha = reweigh(z, y - z)
        return z


def exact_iasls(y, weights, lam=1e6, lam_1=1e-4):
    """Make one solve of IAsLS."""
    with localcontext() as context:
        context.prec = 40
        y, squares = decimals(y), decimals(weights) ** 2
        rows, loads = penalty_rows(len(y), 2, lam), squares * y
        for i, slopes in enumerate(penalty_rows(len(y), 1, lam_1)):
            rows[i][i] += squares[i]
            for j, entry in slopes.items():
                rows[i][j] += entry
                loads[i] += entry * y[j]
        return solve_band(rows, loads).astype(float)
