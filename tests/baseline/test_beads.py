"""BEADS against pybaselines, and against its normal equations in 60 digits."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pybaselines import Baseline

import specfloor as sf
from real_data import load

pytestmark = pytest.mark.filterwarnings("error", "ignore:beads. max_iter was reached")


def chromatogram(n, height=1.0):
    t, rng = np.linspace(0, 1, n), np.random.default_rng(n)
    peaks = sum(np.exp(-(((t - centre) / 0.015) ** 2)) for centre in (0.2, 0.45, 0.5, 0.8))
    return height * (peaks + 0.5 * np.sin(4 * t) + rng.normal(0, 0.01, n))


def convolve(stencil, values):
    """Multiply by the symmetric Toeplitz matrix with this row."""
    return np.convolve(values, stencil)[len(stencil) // 2 :][: len(values)]


def least_squares(rows, n):
    """Solve the banded normal equations of rows (first column, stencil, weight, wanted value)."""
    width = max(len(row[1]) for row in rows)
    band, z = [[mpmath.mpf(0)] * width for _ in range(n)], [mpmath.mpf(0)] * n
    for first, stencil, weight, wanted in rows:
        inside = [(i, tap) for i, tap in enumerate(stencil, first) if 0 <= i < n]
        for place, (i, tap) in enumerate(inside):
            z[i] += weight * tap * wanted
            for k, other in inside[place:]:
                band[i][k - i] += weight * tap * other
    for i in range(n):
        for j in range(1, min(width, n - i)):
            factor = band[i][j] / band[i][0]
            z[i + j] -= factor * z[i]
            for k in range(j, width):
                band[i + j][k - j] -= factor * band[i][k]
    for i in reversed(range(n)):
        z[i] -= sum(band[i][k] * z[i + k] for k in range(1, min(width, n - i)))
        z[i] /= band[i][0]
    return np.array(z)


@mpmath.workdps(60)
def exact_beads(spectrum, passes, freq_cutoff=0.005, filter_type=1, lam_0=1, lam_1=1, lam_2=1):
    """Return the baseline after some passes, with the other parameters at their defaults."""
    n, half, eps = len(spectrum), filter_type, mpmath.mpf("1e-6")
    raw = np.array([mpmath.mpf(float(value)) for value in spectrum])
    t, (left, right) = np.array(mpmath.linspace(-1, 1, n)), raw[[0, -1]] - raw.min()
    y = raw - raw.min() - (t * t - t) * left / 2 - (t * t + t) * right / 2
    b = low = np.array([mpmath.mpf(1)])
    for _ in range(half):
        b, low = np.convolve(b, [-1, 2, -1]), np.convolve(low, [1, 2, 1])
    a = b + low * mpmath.tan(mpmath.pi * freq_cutoff) ** (2 * half)

    def high_pass(values):
        return convolve(b, least_squares([(i - half, a, 1, v) for i, v in enumerate(values)], n))

    x, filtered = y, high_pass(y)
    for _ in range(passes):
        rows = [(i - half, b, 1, value) for i, value in enumerate(filtered)]
        sizes = [max(abs(value), eps) for value in x]
        rows += [(i - half, a, 3.5 * lam_0 / size, size * 5 / 7) for i, size in enumerate(sizes)]
        for order, lam, difference in ((1, lam_1, [-1, 1]), (2, lam_2, [1, -2, 1])):
            stencil = np.convolve(a, difference)
            rows += [
                (i - half, stencil, lam / (abs(d) + eps), 0)
                for i, d in enumerate(np.diff(x, order))
            ]
        x = convolve(a, least_squares(rows, n))
    return (raw - x - high_pass(y - x)).astype(float)


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"freq_cutoff": 0.02, "lam_0": 0.01, "lam_1": 0.05, "lam_2": 0.04, "tol": 1e-4},
        {"freq_cutoff": 0.25, "asymmetry": 0.5, "eps_0": 1e-2, "eps_1": 1e-3},
        {"filter_type": 2, "freq_cutoff": 0.04, "cost_function": 1},
        {"filter_type": 3, "freq_cutoff": 0.15, "cost_function": "L1_V1"},
        {"lam_1": 0, "lam_2": 0, "fit_parabola": False},
        {"lam_0": 0, "freq_cutoff": 0.05, "max_iter": 3},
        {"smooth_half_window": 3, "freq_cutoff": 0.02},
        {"max_iter": 0},
    ],
    ids=str,
)
def test_the_baseline_the_signal_and_the_history_are_those_of_pybaselines(simd_path, given):
    y = chromatogram(400)
    baseline, params = Baseline().beads(y, **given)
    fit = sf.baseline.beads(y, details=True, **given)
    assert fit.n_iter == len(params["tol_history"])
    assert_allclose(fit.baseline, baseline, rtol=0, atol=1e-6 * np.ptp(y))
    assert_allclose(fit.details["signal"], params["signal"], rtol=0, atol=1e-6 * np.ptp(y))
    assert_allclose(fit.details["tol_history"][: fit.n_iter], params["tol_history"], rtol=1e-3)


@pytest.mark.parametrize("name", ["cookie", "corn_mp5", "tablets_nir"])
def test_real_absorbances_get_the_baseline_of_pybaselines(name):
    for y in load(name)["X"][:3].astype(float):
        expected = Baseline().beads(y)[0]
        assert_allclose(sf.baseline.beads(y).baseline, expected, rtol=0, atol=1e-6 * np.ptp(y))


@pytest.mark.parametrize(("height", "given"), [(5e4, {}), (1, {"filter_type": 2})])
def test_it_stays_exact_where_the_normal_equations_lose_their_digits(height, given):
    y = chromatogram(300, height)
    exact = exact_beads(y, 20, **given)
    ours = sf.baseline.beads(y, tol=0, max_iter=19, **given).baseline
    assert abs(ours - exact).max() < 1e-7 * np.ptp(y)


def test_scaling_the_penalties_with_the_spectrum_scales_the_baseline():
    y, names = chromatogram(400), ("lam_0", "lam_1", "lam_2")
    one, many = (
        sf.baseline.beads(
            y * s, eps_0=s / 1e6, eps_1=s / 1e6, tol=0, **dict.fromkeys(names, s / 50)
        )
        for s in (1, 1e9)
    )
    assert_allclose(many.baseline / 1e9, one.baseline, rtol=0, atol=1e-8)


def test_a_filter_that_is_lost_in_rounding_is_refused():
    with pytest.raises(ValueError, match=r"freq_cutoff=0.005.*filter_type=4.*at least 0.013"):
        sf.baseline.beads(chromatogram(400), filter_type=4)


def test_a_cost_that_overflows_gives_nan_and_a_warning():
    with pytest.warns(sf.SpecfloorWarning, match="no baseline that can be trusted"):
        assert np.isnan(sf.baseline.beads(chromatogram(400, 1e300)).baseline).all()
