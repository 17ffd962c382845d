"""pybaselines' methods, parameters that reach their branches, and a comparison of results."""

import inspect

import numpy as np
import pybaselines

from specfloor.compat import Baseline

NAMES = [
    name
    for name, _ in inspect.getmembers(pybaselines.Baseline, inspect.isfunction)
    if not name.startswith("_")
]

_SPLINE = {"num_knots": 40, "spline_degree": 2, "diff_order": 3}
_REFLECT = {"pad_kwargs": {"mode": "reflect"}}
VARIED = {
    "asls": {"lam": 1e4, "p": 0.05, "diff_order": 1},
    "iasls": {"lam": 1e5, "p": 0.05, "lam_1": 1e-2},
    "airpls": {"lam": 1e4, "normalize_weights": True},
    "arpls": {"lam": 1e4, "diff_order": 3, "max_iter": 10},
    "drpls": {"lam": 1e4, "eta": 0.2, "max_iter": 10},
    "iarpls": {"lam": 1e3, "tol": 1e-2},
    "aspls": {"lam": 1e4, "asymmetric_coef": 2.0, "max_iter": 10},
    "psalsa": {"lam": 1e4, "p": 0.1},
    "derpsalsa": {"lam": 1e4, "p": 0.05, "num_smooths": 4, **_REFLECT},
    "brpls": {"lam": 1e4, "max_iter": 8, "max_iter_2": 4},
    "lsrpls": {"lam": 1e4, "tol": 1e-2},
    "mixture_model": {"lam": 1e3, "symmetric": True, "p": 0.5, **_SPLINE},
    "irsqr": {"quantile": 0.2, "max_iter": 20, **_SPLINE},
    "corner_cutting": {"max_iter": 5},
    "pspline_asls": {"p": 0.05, **_SPLINE},
    "pspline_iasls": {"lam_1": 1e-2, **_SPLINE},
    "pspline_airpls": {"normalize_weights": True, **_SPLINE},
    "pspline_arpls": {"lam": 10, **_SPLINE},
    "pspline_drpls": {"eta": 0.2, "max_iter": 10, **_SPLINE},
    "pspline_iarpls": {"tol": 1e-2, **_SPLINE},
    "pspline_aspls": {"asymmetric_coef": 2.0, "max_iter": 10, **_SPLINE},
    "pspline_psalsa": {"p": 0.1, **_SPLINE},
    "pspline_derpsalsa": {"num_smooths": 4, **_SPLINE},
    "pspline_mpls": {"half_window": 10, "p": 0.01, **_SPLINE},
    "pspline_brpls": {"max_iter": 8, "max_iter_2": 4, **_SPLINE},
    "pspline_lsrpls": {"tol": 1e-2, **_SPLINE},
    "poly": {"poly_order": 6, "return_coef": True},
    "modpoly": {"poly_order": 5, "use_original": True, "return_coef": True},
    "imodpoly": {"poly_order": 5, "num_std": 0.7, "return_coef": True},
    "penalized_poly": {"poly_order": 4, "cost_function": "a_huber", "return_coef": True},
    "loess": {"fraction": 0.35, "poly_order": 2, "use_threshold": True, "return_coef": True},
    "quant_reg": {"poly_order": 4, "quantile": 0.3, "max_iter": 30, "return_coef": True},
    "goldindec": {"poly_order": 4, "peak_ratio": 0.3, "return_coef": True},
    "mpls": {"half_window": 10, "lam": 1e4, "p": 0.01},
    "mor": {"window_kwargs": {"increment": 2, "max_hits": 1}},
    "imor": {"half_window": 10, "max_iter": 20},
    "mormol": {"half_window": 15, "smooth_half_window": 3, **_REFLECT},
    "amormol": {"half_window": 10, "max_iter": 20, **_REFLECT},
    "rolling_ball": {"half_window": 20, "smooth_half_window": 5, **_REFLECT},
    "mwmv": {"half_window": 12, "pad_kwargs": {"extrapolate_window": 4}},
    "tophat": {"half_window": 20},
    "mpspline": {"half_window": 10, "lam": 1e2, "num_knots": 40},
    "jbcd": {"half_window": 10, "gamma": 10.0, "robust_opening": False},
    "noise_median": {"half_window": 20, "smooth_half_window": 8, "sigma": 3.0, **_REFLECT},
    "snip": {"max_half_window": (10, 20), "decreasing": True, "filter_order": 4, **_REFLECT},
    "swima": {"min_half_window": 5, "max_half_window": 25, "smooth_half_window": 2},
    "ipsa": {"half_window": 12, "max_iter": 40, "original_criteria": True},
    "ria": {"half_window": 8, "side": "left", "width_scale": 0.3},
    "peak_filling": {"half_window": 4, "sections": 25, "lam_smooth": 10.0},
    "dietrich": {"smooth_half_window": 3, "num_std": 2.5, "poly_order": 3, "return_coef": True},
    "golotvin": {"half_window": 5, "num_std": 6.0, "sections": 16},
    "std_distribution": {"half_window": 6, "num_std": 1.5, "smooth_half_window": 3},
    "fastchrom": {"half_window": 6, "min_fwhm": 4, "smooth_half_window": 3},
    "cwt_br": {"poly_order": 3, "scales": [2, 4, 6, 8], "num_std": 2.0},
    "fabc": {"lam": 1e4, "scale": 6, "num_std": 2.5},
    "rubberband": {"segments": 3, "lam": 10.0, "smooth_half_window": 2},
    "adaptive_minmax": {"method": "imodpoly", "method_kwargs": {"return_coef": True}},
    "collab_pls": {"average_dataset": False, "method": "arpls", "method_kwargs": {"lam": 1e4}},
    "custom_bc": {"regions": [(10, 60)], "sampling": 5, "lam": 10.0, "method": "modpoly"},
    "optimize_extended_range": {"method": "arpls", "side": "right", "max_value": 5},
    "beads": {"freq_cutoff": 0.02, "asymmetry": 3.0, "cost_function": 1, "max_iter": 10},
    "interp_pts": {"interp_method": "quadratic"},
}


def required(name, x, y):
    """Return the parameters without which a method cannot run."""
    if name != "interp_pts":
        return {}
    at = np.linspace(0, len(x) - 1, 6).astype(int)
    return {"baseline_points": np.column_stack([x[at], y[at]])}


def their_baselines(fitter, name, X, **parameters):
    """Return pybaselines' baselines of a batch, by the loop that its users write."""
    method = getattr(fitter, name)
    if name == "collab_pls":
        return method(X, **parameters)[0]
    return np.array([method(y, **parameters)[0] for y in X])


def distances(ours, theirs, X):
    """Return each spectrum's largest difference, as a fraction of its range."""
    return abs(ours - theirs).max(axis=-1) / np.ptp(X, axis=-1)


SAME = 1e-6
# The last digit of a spectrum can move pybaselines' own result by more than `SAME`.
SENSITIVE = {"aspls", "pspline_aspls", "beads", "brpls", "irsqr", "quant_reg"}
# A change of the last digit gives a random movement, whose size scatters this widely.
_SCATTER = 30


def assert_within_sensitivity(name, x, X, parameters):
    """Hold a method of `SENSITIVE` to how far the last digit of `X` moves pybaselines.

    A fit that has not settled can move so far that this says little, so the first two iterations
    are held to the same. Return the movement of the whole fit; 0 where the results agree.
    """
    if name == "quant_reg" and abs(X).max() < 0.015:
        # pybaselines has an absolute floor under `eps`. A power of two lifts the spectra clear.
        X = X * 2**20
    fitter, rng = pybaselines.Baseline(x), np.random.default_rng(0)
    early = {"max_iter": 1, "max_iter_2": 0} if name == "brpls" else {"max_iter": 1}
    for given in (parameters | early, parameters):
        theirs = their_baselines(fitter, name, X, **given)
        distance = distances(getattr(Baseline(x), name)(X, **given)[0], theirs, X).max()
        moved = 0.0
        for _ in range(20):
            if distance < max(SAME, _SCATTER * moved):
                break
            nudged = np.nextafter(X, rng.choice([-np.inf, np.inf], X.shape))
            again = their_baselines(fitter, name, nudged, **given)
            moved = max(moved, distances(again, theirs, X).max())
        assert distance < max(SAME, _SCATTER * moved), (given, distance, moved)
    return moved
