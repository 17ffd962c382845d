"""The methods that work in windows, on spectra and parameters at their limits."""

import warnings

import numpy as np
import pytest

import specfloor as sf

FAMILIES = ("morphological", "smoothing", "classification")
NAMES = [name for name, each in sf.baseline.METHODS.items() if each.family in FAMILIES]
NAMES += ["corner_cutting", "spdbc"]


def awkward_spectra(n, rng):
    t = np.arange(n, dtype=float)
    X = np.stack([t, -(t**2), t % 2, t == n // 2, t > n // 2, rng.poisson(0.3, n), 0 * t - 7])
    X = np.concatenate([X, rng.normal(size=(4, n)) * [[1], [1e-300], [1e150], [1e307]]])
    return np.concatenate([X, np.where(rng.random(X.shape) < rng.random((len(X), 1)), np.nan, X)])


def assert_whole_or_reported(name, X, **parameters):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            fit, message = getattr(sf.baseline, name)(X, details=True, threads=1, **parameters), ""
        except (ValueError, TypeError) as error:
            fit, message = None, str(error)
    if fit is None:
        assert any(word in message for word in ("channel", *parameters)), message
        return
    whole, absent = np.isfinite(fit.baseline).all(axis=1), np.isnan(fit.baseline).all(axis=1)
    assert (whole | absent).all()
    assert not fit.converged[absent].any()
    assert all(each.category is sf.SpecfloorWarning for each in caught)
    assert whole.all() or caught


@pytest.mark.parametrize("name", NAMES)
def test_short_broken_and_extreme_spectra_get_a_whole_baseline_or_a_warning(name):
    rng = np.random.default_rng(0)
    for n in [*range(2, 15), 21, 33, 70]:
        X = awkward_spectra(n, rng)
        assert_whole_or_reported(name, X)
        assert_whole_or_reported(name, X, x_axis=-(np.arange(1, n + 1) // 2))


@pytest.mark.parametrize("name", NAMES)
def test_parameters_at_their_limits_work_or_are_refused_by_name(name):
    X = awkward_spectra(41, np.random.default_rng(1))
    for parameter in sf.baseline.METHODS[name].defaults:
        # A history of so many passes would take gigabytes.
        huge = [] if parameter == "max_iter" else [10**9, 2**63 - 1, 2**70, 1e300]
        for value in [-1, 0, 1e-300, 1, 2, 20, 21, 41, *huge]:
            assert_whole_or_reported(name, X, **{parameter: value})


@pytest.mark.parametrize("value", [0, 1, 41, 10**9, 2**63 - 1, 2**70])
def test_the_keys_of_the_dicts_at_their_limits_work_or_are_refused_by_name(value):
    X = awkward_spectra(41, np.random.default_rng(2))
    for key in ("increment", "max_hits", "window_tol", "max_half_window", "min_half_window"):
        for others in ({}, {"increment": 2}):
            assert_whole_or_reported("amormol", X, window_kwargs=others | {key: value}, max_iter=2)
    for padding in ({"extrapolate_window": value}, {"mode": "median", "stat_length": value}):
        assert_whole_or_reported("mwmv", X, pad_kwargs=padding)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"pad_kwargs": {"mode": "reflec"}}, "Did you mean 'reflect'"),
        ({"pad_kwargs": {"mode": "edge", "stat_length": 3}}, "no key 'stat_length' with the mode"),
        ({"pad_kwargs": {"extrapolate_window": (1, 2, 3)}}, "one number or a pair"),
        ({"window_kwargs": {"max_hit": 2}}, "Did you mean 'max_hits'"),
        ({"window_kwargs": 3}, "must be a dict"),
    ],
)
def test_a_wrong_dict_is_refused(parameters, message):
    with pytest.raises((ValueError, TypeError), match=message):
        sf.baseline.mwmv(np.ones(50), **parameters)
