"""The Whittaker and spline families beside pybaselines, except the five of test_penalized.py."""

import numpy as np
import pybaselines
import pytest
from numpy.testing import assert_array_equal

import specfloor as sf
from peer import NAMES, VARIED, distances, their_baselines
from real_data import DATA_SETS, load

pytestmark = [
    pytest.mark.filterwarnings("ignore:.*max_iter was reached"),
    pytest.mark.filterwarnings("ignore::pybaselines.utils.ParameterWarning"),
]

WHITTAKER = ["aspls", "brpls", "derpsalsa", "drpls", "iasls", "lsrpls"]
SPLINE = ["irsqr", "mixture_model", *(name for name in NAMES if name.startswith("pspline_"))]
# Beyond these, rounding parts the two packages. test_penalized_equations.py has the exact results.
WITHIN_ROUNDING = {
    "aspls": {"max_iter": 3},
    "pspline_aspls": {"max_iter": 10},
    "irsqr": {"max_iter": 3},
    "iasls": {"lam": 1e3},
}
RAMAN = sf.datasets.make_raman(11, 501)
UNEVEN = np.geomspace(400, 3000, 501)


def assert_matches_pybaselines(name, x, X, **parameters):
    parameters |= WITHIN_ROUNDING.get(name, {})
    ours = getattr(sf.baseline, name)(X, x_axis=x, **parameters).baseline
    theirs = their_baselines(pybaselines.Baseline(x), name, X, **parameters)
    assert distances(ours, theirs, X).max() < 1e-6, parameters


@pytest.mark.parametrize("name", [*WHITTAKER, *SPLINE, "corner_cutting"])
def test_simulated_spectra_get_the_baselines_of_pybaselines(simd_path, name):
    assert_matches_pybaselines(name, RAMAN.x_axis, RAMAN.X[:3])
    assert_matches_pybaselines(name, UNEVEN, RAMAN.X[3:6], **VARIED[name])


@pytest.mark.parametrize("data_set", DATA_SETS)
@pytest.mark.parametrize("name", [*WHITTAKER, *SPLINE, "corner_cutting"])
def test_real_spectra_get_the_baselines_of_pybaselines(name, data_set):
    data = load(data_set)
    x, X = data["x_axis"][:6000], data["X"][[0, -1], :6000].astype(np.float64)
    assert_matches_pybaselines(name, x, X[1:], **VARIED[name])
    if (name, data_set) == ("pspline_mpls", "tablets_nir"):
        # Its opening has too few anchor points; pybaselines raises an error.
        with pytest.warns(sf.SpecfloorWarning, match="NaN"):
            sf.baseline.pspline_mpls(X, x_axis=x)
    else:
        assert_matches_pybaselines(name, x, X[:1])


@pytest.mark.parametrize("name", [*WHITTAKER, *SPLINE])
def test_a_spectrum_alone_gets_the_same_bits_as_in_a_batch(simd_path, name):
    function = getattr(sf.baseline, name)
    batch = function(RAMAN.X)
    for row in (0, 10):
        alone = function(RAMAN.X[row])
        assert_array_equal(alone.baseline, batch.baseline[row])
        assert alone.n_iter == batch.n_iter[row]


@pytest.mark.parametrize("name", ["irsqr", "pspline_asls"])
def test_a_spline_leaves_the_chosen_fraction_of_the_points_below(name):
    y = np.sin(np.linspace(0, 2, 4000)) + np.random.default_rng(0).normal(0, 0.1, 4000)
    fit = getattr(sf.baseline, name)(y, 1e4, 0.2)
    # Quantile regression balances counts, and asymmetric least squares sums of residuals.
    size = np.ones(len(y)) if name == "irsqr" else abs(fit.corrected)
    assert size[fit.corrected < 0].sum() / size.sum() == pytest.approx(0.2, abs=0.005)
