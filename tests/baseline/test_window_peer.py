"""The morphological, smoothing and classification methods, beside pybaselines."""

import inspect

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pybaselines import Baseline, classification, morphological, smooth

import specfloor as sf
from exact import exact_whittaker
from real_data import load

pytestmark = pytest.mark.filterwarnings(
    "ignore::specfloor.SpecfloorWarning", "ignore::pybaselines.utils.ParameterWarning"
)

FAMILIES = (morphological._Morphological, smooth._Smooth, classification._Classification)
NAMES = ["corner_cutting", *(name for each in FAMILIES for name in vars(each) if name[0] != "_")]
RAMAN = sf.datasets.make_raman(2, 401)
MALDI = sf.datasets.make_maldi(1, 640)
SOME = np.arange(401) % 7 > 0


def assert_matches_peer(name, X, x, tolerance=1e-8, **parameters):
    fit = getattr(sf.baseline, name)(X, x_axis=x, details=True, **parameters)
    for i, y in enumerate(X):
        expected, details = getattr(Baseline(x), name)(y, **parameters)
        assert_allclose(fit.baseline[i], expected, rtol=0, atol=tolerance * np.ptp(y))
        for key, wanted in details.items():
            wanted, found = np.array(wanted, float), np.array(fit.details[key][i], float)
            if wanted.ndim:
                assert np.isnan(found[len(wanted) :]).all(), key
                found = found[: len(wanted)]
            if (name, key) == ("mormol", "tol_history"):
                # The first change is one from zero: a norm divided by a tiny constant.
                found, wanted = found[1:], wanted[1:]
            assert_allclose(found, wanted, rtol=1e-6, atol=1e-9, err_msg=key)


@pytest.mark.parametrize("name", NAMES)
def test_the_parameters_and_defaults_are_those_of_pybaselines(name):
    def listed(function):
        parameters = inspect.signature(function).parameters.values()
        return [(p.name, p.default) for p in parameters if p.kind == p.POSITIONAL_OR_KEYWORD][1:]

    assert listed(getattr(sf.baseline, name)) == listed(getattr(Baseline(), name))


@pytest.mark.parametrize("name", NAMES)
def test_the_defaults_match_on_rising_falling_and_uneven_axes(name, simd_path):
    assert_matches_peer(name, RAMAN.X, RAMAN.x_axis)
    assert_matches_peer(name, MALDI.X[:, ::-1], MALDI.x_axis[::-1] ** 1.5)


SEARCHES = [
    {"increment": 3},
    {"max_hits": 1, "window_tol": 1e-3},
    {"min_half_window": 30},
    {"max_half_window": 6},
    {"min_half_window": 4, "max_half_window": 5},
    {"window_tol": 0},
]
VARIED = {
    "tophat": [{"half_window": 1}, {"half_window": 200}, *({"window_kwargs": s} for s in SEARCHES)],
    "mor": [{"half_window": 2}, {"half_window": 200}, {"window_kwargs": SEARCHES[0]}],
    "mwmv": [{"half_window": 9, "smooth_half_window": 0}, {"smooth_half_window": 150}],
    "imor": [{"half_window": 4, "tol": 1e-2}, {"half_window": 150}, {"max_iter": 0}],
    "mormol": [
        {"half_window": 3, "max_iter": 5},
        {"half_window": 120, "tol": 1e-2},
        {"smooth_half_window": 0},
        {"smooth_half_window": 25, "max_iter": 9},
    ],
    "amormol": [{"half_window": 2, "tol": 1e-2}, {"half_window": 130, "max_iter": 4}],
    "mpls": [
        {"half_window": 8, "lam": 1e2, "diff_order": 1},
        {"half_window": 5, "lam": 1e2, "diff_order": 3},
        {"p": 0.01},
        {"weights": SOME * 0.5},
    ],
    "mpspline": [
        {"half_window": 8, "lam": 10, "lam_smooth": 1, "p": 0.01},
        {"num_knots": 30, "spline_degree": 2, "diff_order": 1},
        {"num_knots": 60, "spline_degree": 4, "diff_order": 3},
        {"half_window": 8, "weights": SOME * 0.5},
    ],
    "jbcd": [
        {"half_window": 12, "alpha": 2, "beta": 100, "gamma": 0, "robust_opening": False},
        {"diff_order": 2, "beta_mult": 1.5, "gamma_mult": 0.5, "tol": 1e-4, "max_iter": 7},
        {"diff_order": 3, "tol_2": 1e-2},
    ],
    "noise_median": [
        {"half_window": 3, "smooth_half_window": 0},
        {"half_window": 200},
        {"half_window": 20, "smooth_half_window": 60, "sigma": 4},
    ],
    "swima": [
        {"min_half_window": 0},
        {"min_half_window": 25, "smooth_half_window": 0},
        {"max_half_window": 6, "smooth_half_window": 2},
    ],
    "ipsa": [
        {"half_window": 2, "max_iter": 9, "tol": 0},
        {"half_window": 200, "tol": 1e-2},
        {"half_window": 30, "original_criteria": True},
        {"half_window": 30, "original_criteria": True, "tol": 0.1, "roi": slice(50, 300)},
        {"half_window": 30, "original_criteria": True, "max_iter": 5, "roi": [5, 90, 200]},
    ],
    "ria": [
        {"half_window": 2, "max_iter": 20},
        {"half_window": 5, "side": "left", "width_scale": 0.5, "tol": 0.1},
        {"half_window": 5, "side": "Right", "height_scale": 3, "sigma_scale": 0.2},
    ],
    "peak_filling": [
        {"half_window": 4, "max_iter": 1},
        {"half_window": 100, "sections": 17},
        {"half_window": 10, "sections": 401, "max_iter": 12},
        {"max_iter": 2, "lam_smooth": 100},
    ],
    "golotvin": [
        {"half_window": 4, "num_std": 6, "sections": 10, "min_length": 5},
        {"half_window": 4, "num_std": 8, "interp_half_window": 0, "smooth_half_window": 0},
        {"half_window": 3, "num_std": 8, "weights": SOME, "min_length": 4},
    ],
    "dietrich": [
        {"max_iter": 0, "num_std": 2, "interp_half_window": 1},
        {"max_iter": 1, "poly_order": 0, "return_coef": True},
        {"poly_order": 3, "tol": 1e-2, "return_coef": True, "smooth_half_window": 0},
        {"smooth_half_window": 6, "min_length": 7, "weights": SOME},
    ],
    "std_distribution": [
        {"half_window": 3, "num_std": 1.5, "fill_half_window": 0, "interp_half_window": 30},
        {"half_window": 6, "smooth_half_window": 0, "weights": SOME},
    ],
    "fastchrom": [
        {"half_window": 4, "threshold": 0.02, "min_fwhm": 2, "interp_half_window": 1},
        {"half_window": 4, "threshold": np.median, "weights": SOME},
        {"min_fwhm": 3, "max_iter": 1, "min_length": 6, "smooth_half_window": 0},
        {"max_iter": 0},
    ],
    "cwt_br": [
        {"poly_order": 2, "scales": 4, "symmetric": True},
        {"scales": [2, 3, 5, 8, 13], "num_std": 2, "min_length": 5, "max_iter": 1},
        {"weights": SOME, "tol": 1e-2},
    ],
    "fabc": [
        {"scale": 2, "lam": 1e3, "diff_order": 1},
        {"scale": 7, "lam": 1e4, "num_std": 2.5, "min_length": 5},
        {"scale": 8, "weights": SOME},
        {"weights": SOME * 0.5, "weights_as_mask": True},
    ],
    "corner_cutting": [{"max_iter": 1}, {"max_iter": 3}, {"max_iter": 7}],
}


@pytest.mark.parametrize(
    ("name", "parameters"), [(name, each) for name in VARIED for each in VARIED[name]]
)
def test_varied_parameters_match(name, parameters):
    assert_matches_peer(name, RAMAN.X, RAMAN.x_axis, **parameters)
    assert_matches_peer(name, MALDI.X[:, :401], RAMAN.x_axis[::-1], **parameters)


PADDINGS = [
    {"extrapolate_window": 1},
    {"extrapolate_window": (40, 3)},
    {"extrapolate_window": 1000},
    {"mode": "constant", "constant_values": (1, 2)},
    {"mode": "linear_ramp", "end_values": -1},
    {"mode": "mean", "stat_length": (9, 2)},
    {"mode": "reflect", "reflect_type": "odd"},
    {"mode": "symmetric", "reflect_type": "odd"},
    *({"mode": mode} for mode in ("edge", "maximum", "median", "minimum")),
    *({"mode": mode} for mode in ("reflect", "symmetric", "wrap")),
]


@pytest.mark.parametrize("padding", PADDINGS, ids=str)
def test_every_padding_matches_even_beyond_the_spectrum_s_length(padding):
    assert_matches_peer("mwmv", RAMAN.X, RAMAN.x_axis, half_window=20, pad_kwargs=padding)
    # The default window adds several times as many channels as there are.
    short = RAMAN.X[:, :40] + np.hanning(40)
    assert_matches_peer("ipsa", short, RAMAN.x_axis[:40], max_iter=2, pad_kwargs=padding)


@pytest.mark.parametrize(
    "name", [name for name in NAMES if "pad_kwargs" in sf.baseline.METHODS[name].defaults]
)
def test_every_method_obeys_its_padding(name):
    parameters = {"pad_kwargs": {"mode": "constant", "constant_values": (-1, 0.3)}}
    parameters |= {"smooth_half_window": 5} if name == "rubberband" else {}
    assert_matches_peer(name, RAMAN.X[:1], RAMAN.x_axis, **parameters)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("data_set", ["fish_oil", "cookie"])
def test_the_defaults_match_on_real_spectra(name, data_set):
    data = load(data_set)
    assert_matches_peer(name, data["X"][:1].astype(float), data["x_axis"], 1e-6)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("mpls", {"lam": 1e6, "diff_order": 2, "weights": np.isin(np.arange(401), [100, 104])}),
        ("fabc", {"lam": 1e4, "diff_order": 2, "scale": 7, "num_std": 2, "min_length": 5}),
        ("fabc", {"lam": 1e4, "diff_order": 3, "scale": 7, "num_std": 2, "min_length": 5}),
    ],
)
def test_where_few_points_hold_the_curve_it_is_the_exact_one(name, parameters):
    for y in (*RAMAN.X, MALDI.X[0, :401]):
        weights = getattr(Baseline(), name)(y, **parameters)[1]["weights"]
        exact = exact_whittaker(y, parameters["lam"], parameters["diff_order"], weights)
        ours = getattr(sf.baseline, name)(y, **parameters).baseline
        assert abs(ours - exact).max() < 1e-9 * np.ptp(y)


def test_cwt_br_finds_the_baseline_where_no_gaussian_fits_the_histogram():
    X = sf.datasets.make_raman(130, 400, random_state=1).X[[18, 83, 107]]
    assert (np.median(abs(sf.correct(X, "cwt_br")), axis=1) < 0.03 * np.ptp(X, axis=1)).all()


def test_a_smooth_rubber_band_has_no_corners_on_the_straight_parts_of_quantized_spectra():
    x = np.arange(600.0)
    X = ((x - [[250], [330]]) ** 2 / 2e5 + 0.3 + np.sin(x / 30) ** 8 / 50).round(3)
    assert_matches_peer("rubberband", X, x, lam=10, segments=3, smooth_half_window=2)


@pytest.mark.parametrize("name", ["std_distribution", "fastchrom"])
def test_windows_of_equal_values_give_a_baseline_that_leaves_out_the_highest_peak(name):
    y = (sf.datasets.make_raman(1, 400, noise=0).X[0] * 5).round()
    fit = getattr(sf.baseline, name)(y, half_window=6, details=True)
    assert np.isfinite(fit.baseline).all()
    assert not fit.details["mask"][y.argmax()]


def test_mpls_with_one_anchor_gives_no_baseline():
    with pytest.warns(sf.SpecfloorWarning, match="too few usable"):
        fit = sf.baseline.mpls(RAMAN.X[0], weights=np.arange(401) == 100)
    assert np.isnan(fit.baseline).all()


def test_peak_filling_takes_the_starts_of_its_sections():
    by_count = sf.baseline.peak_filling(MALDI.X, sections=32).baseline
    by_starts = sf.baseline.peak_filling(MALDI.X, sections=range(20, 640, 20)).baseline
    assert_array_equal(by_starts, by_count)
