"""Each solver of the penalized engine against its equations, built densely and solved exactly."""

from decimal import Decimal, localcontext

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import specfloor as sf
from exact import exact_whittaker
from exact_fits import UNSETTLED, decimals, exact_iasls, exact_iteration, solve_band, splines

pytestmark = pytest.mark.filterwarnings("ignore:.*max_iter was reached")

RANDOM = np.random.default_rng(0)
Y = sf.datasets.make_raman(1, 61).X[0]
AXIS = np.cumsum(RANDOM.uniform(0.5, 1.5, len(Y)))
WEIGHTS = RANDOM.uniform(0.05, 1, len(Y)) * (abs(np.arange(len(Y)) - 40) > 2)
ALPHA = RANDOM.uniform(0.01, 1, len(Y))
FORMS = {"asls": {}, "iasls": {"lam_1": 0.3}, "drpls": {"eta": 0.7}, "aspls": {"alpha": ALPHA}}


def differences(columns, order):
    """Return D'D times `columns`, where D takes differences of this order."""
    padded = np.pad(np.diff(columns, order, axis=0), [(order, order), (0, 0)])
    return (-1) ** order * np.diff(padded, order, axis=0)


def exact_fit(form, lam, order, basis=None, tops=None):
    """Solve in 60 digits. A factor of the penalty is taken at the `tops` of the splines."""
    with localcontext() as context:
        context.prec = 60
        B = decimals(np.eye(len(Y)) if basis is None else basis)
        identity, w = decimals(np.eye(B.shape[1])), decimals(WEIGHTS)[:, None]
        columns = np.column_stack([B, decimals(Y)])
        if form == "iasls":
            loads = w * w * columns + Decimal(FORMS[form]["lam_1"]) * differences(columns, 1)
        else:
            loads = w * columns
        system = loads if basis is None else B.T @ loads
        factors = {"drpls": 1 - 0.7 * WEIGHTS, "aspls": ALPHA}.get(form, np.ones(len(Y)))
        factors = decimals(factors if basis is None else np.interp(tops, AXIS, factors))
        matrix = system[:, :-1] + Decimal(lam) * factors[:, None] * differences(identity, order)
        if form == "drpls":
            matrix += differences(identity, 1)
        rows = [{j: entry for j, entry in enumerate(row) if entry} for row in matrix]
        return (B @ solve_band(rows, system[:, -1])).astype(float)


def first_fit(name, **parameters):
    """Return the fit with the given weights, which a batch and one spectrum must agree on."""
    parameters |= {"weights": WEIGHTS, "max_iter": 0, "x_axis": AXIS}
    batch = getattr(sf.baseline, name)([Y[::-1], 2 * Y, Y], **parameters).baseline
    assert_array_equal(getattr(sf.baseline, name)(Y, **parameters).baseline, batch[2])
    return batch[2]


@pytest.mark.parametrize("lam", [1e-3, 1e2, 1e9])
@pytest.mark.parametrize("order", [2, 3, 4])
@pytest.mark.parametrize("form", FORMS)
def test_a_whittaker_fit_solves_its_equations(simd_path, form, order, lam):
    fit = first_fit(form, lam=lam, diff_order=order, **FORMS[form])
    assert_allclose(fit, exact_fit(form, lam, order), rtol=0, atol=1e-10 * np.ptp(Y))


@pytest.mark.parametrize("lam", [1e-2, 1e9])
@pytest.mark.parametrize(
    ("knots", "degree", "order"),
    [(12, 3, 2), (12, 3, 3), (9, 0, 2), (9, 1, 3), (7, 5, 4), (80, 3, 2)],
)
@pytest.mark.parametrize("form", FORMS)
def test_a_spline_fit_solves_its_equations(form, knots, degree, order, lam):
    basis, tops = splines(AXIS, knots, degree)
    spline = {"num_knots": knots, "spline_degree": degree}
    fit = first_fit(f"pspline_{form}", lam=lam, diff_order=order, **spline, **FORMS[form])
    expected = exact_fit(form, lam, order, basis.toarray(), tops)
    assert_allclose(fit, expected, rtol=0, atol=1e-10 * np.ptp(Y))


@pytest.mark.parametrize("name", ["iasls", "drpls", "pspline_asls"])
def test_a_band_solve_that_rounding_would_spoil_is_refused(name):
    with pytest.warns(sf.SpecfloorWarning, match="no baseline that can be trusted"):
        fit = getattr(sf.baseline, name)(sf.datasets.make_raman(1, 2000).X, lam=1e30, max_iter=0)
    assert np.isnan(fit.baseline).all()
    assert not fit.converged.any()


@pytest.mark.parametrize("name", UNSETTLED)
def test_a_sensitive_method_follows_the_exact_iteration(name):
    data = sf.datasets.make_raman(1, 300)
    x, y = data.x_axis, 1e4 * data.X[0]
    fit = getattr(sf.baseline, name)(y, max_iter=9, x_axis=x)
    expected = exact_iteration(name, x, y, 10).astype(float)
    assert_allclose(fit.baseline, expected, rtol=0, atol=1e-10 * np.ptp(y))


def test_iasls_is_a_fixed_point_of_the_exact_solve():
    y = sf.datasets.make_raman(1, 700).X[0]
    baseline = sf.baseline.iasls(y).baseline
    expected = exact_iasls(y, np.where(y > baseline, 0.01, 0.99))
    assert_allclose(baseline, expected, rtol=0, atol=1e-10 * np.ptp(y))


@pytest.mark.parametrize("heavy", [1, 2, 20])
def test_a_few_channels_may_outweigh_all_others(heavy):
    """They alone hardly fix the slope, so rounding their part must not drown that of the rest."""
    rng, y = np.random.default_rng(heavy), sf.datasets.make_raman(1, 600).X[0]
    for _ in range(20):
        weights, lam = np.full(600, 10 ** rng.uniform(-20, -3)), 10 ** rng.uniform(0, 16)
        weights[rng.integers(580) :][:heavy] = 1
        exact = exact_whittaker(y, lam, 2, weights)
        found = sf.baseline.eilers(y, lam=lam, weights=weights).baseline
        assert_allclose(found, exact, rtol=0, atol=1e-9 * max(np.ptp(y), np.ptp(exact)))
