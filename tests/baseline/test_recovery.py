"""The methods beyond the penalized ones, on spectra with a known baseline and on awkward ones."""

import itertools

import numpy as np
import pytest

import specfloor as sf

NOISE = 0.01
# How far the baseline may lie from the truth, as an RMS in units of the noise. Those that run
# under the noise lie about as low as its lowest value in a window: up to four deviations.
THROUGH, UNDER = 1, 4
ALLOWED = {
    "modpoly": UNDER,
    "imodpoly": THROUGH,
    "rolling_ball": UNDER,
    "snip": UNDER,
    "rubberband": UNDER,
    "local_median": THROUGH,
    "rbe": THROUGH,
    "wavelet": THROUGH,
    "spdbc": UNDER,
}


@pytest.mark.parametrize("name", ALLOWED)
@pytest.mark.parametrize("n", [400, 20_000])
def test_the_defaults_recover_a_known_baseline_under_peaks(name, n):
    t = np.linspace(0, 1, n)
    # It falls, sags and is quadratic, so that every method can follow it.
    truth = 2 - 0.6 * t + 0.25 * t**2
    peaks = sum(np.exp(-0.5 * ((t - centre) / 0.003) ** 2) for centre in (0.2, 0.43, 0.6, 0.85))
    X = truth + peaks + np.random.default_rng(0).normal(0, NOISE, (3, n))
    fit = sf.baseline.METHODS[name].function(X)
    assert fit.converged.all()
    error = fit.baseline - truth
    assert np.sqrt(np.mean(error**2)) < ALLOWED[name] * NOISE
    assert np.sqrt(np.mean(error[:, peaks > 0.5] ** 2)) < (ALLOWED[name] + 1) * NOISE


@pytest.mark.filterwarnings("ignore::specfloor.SpecfloorWarning")
@pytest.mark.parametrize("name", ALLOWED)
def test_any_gaps_and_any_point_of_the_grid_give_a_whole_baseline_or_none(name):
    rng = np.random.default_rng(1)
    method = sf.baseline.METHODS[name]
    for n in [*range(2, 14), 33, 64, 130]:
        X = rng.normal(size=(12, n)).cumsum(axis=1)
        X[::3] = X[::3].round()
        X[rng.random(X.shape) < np.linspace(0, 0.95, 12)[:, None]] = np.nan
        usable = (~np.isnan(X)).sum(axis=1)
        grid = method.grid(n)
        for values in itertools.product(*grid.values()):
            parameters = dict(zip(grid, values, strict=True))
            baseline = method.function(X, **parameters).baseline
            enough = usable > parameters.get("poly_order", 0)
            assert np.isfinite(baseline[enough]).all()
            assert np.isnan(baseline[~enough]).all()
