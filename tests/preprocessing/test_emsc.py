import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from real_data import load
from specfloor import SpecfloorWarning
from specfloor.datasets import make_raman
from specfloor.preprocessing import EMSC, MSC, Detrend

pytestmark = pytest.mark.filterwarnings("error::specfloor.SpecfloorWarning")

T = np.linspace(-1, 1, 200)


def band(centre, width=0.05):
    return np.exp(-(((T - centre) / width) ** 2))


REFERENCE = band(-0.5) + 0.6 * band(0.1) + 0.3 * band(0.6) + 0.2 * T + 0.5
WATER = band(0.15, 0.2)
DIFFERENCE = band(-0.5) - band(0.6)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def X(rng):
    chemistry = REFERENCE + rng.normal(0, 0.1, (15, 2)) @ [DIFFERENCE, WATER]
    trend = rng.normal(0, 0.1, (15, 3)) @ [T**0, T, T**2]
    return rng.uniform(0.5, 2, (15, 1)) * chemistry + trend + rng.normal(0, 0.003, (15, 200))


@pytest.mark.parametrize("degree", [0, 2, 6])
@pytest.mark.parametrize("uneven", [False, True])
def test_recovers_the_coefficients_of_a_known_mixture(rng, degree, uneven):
    t = -np.sin(T * np.pi / 2) if uneven else T
    scale, water, chemical = rng.uniform(0.5, 2, (3, 10, 1))
    polynomial = rng.normal(size=(10, degree + 1))
    X = scale * REFERENCE + water * WATER + chemical * DIFFERENCE
    X += polynomial @ np.vander(t, degree + 1, increasing=True).T
    axis = 1500 + 400 * t if uneven else None
    emsc = EMSC(degree, REFERENCE, interferents=WATER, constituents=[DIFFERENCE], x_axis=axis)
    fit = emsc.fit(X).decompose(X)
    assert_allclose(fit.scale, scale[:, 0], atol=1e-11)
    assert_allclose(fit.references, scale, atol=1e-11)
    assert_allclose(fit.interferents, water, atol=1e-11)
    assert_allclose(fit.constituents, chemical, atol=1e-11)
    assert_allclose(fit.polynomial, polynomial, atol=1e-11)
    assert_allclose(fit.residuals, 0, atol=1e-11)
    assert_allclose(fit.corrected, REFERENCE + chemical / scale * DIFFERENCE, atol=1e-11)


@pytest.mark.parametrize("n_references", [1, 3])
def test_coefficients_and_residuals_are_those_of_weighted_least_squares(X, rng, n_references):
    weights = rng.uniform(0, 3, 200)
    emsc = EMSC(1, n_references=n_references, interferents=[band(0.9)], weights=weights).fit(X)
    basis = np.vstack([T**0, T, band(0.9), emsc.reference_])
    expected = np.linalg.lstsq((basis * weights).T, (X * weights).T, rcond=None)[0].T
    fit = emsc.decompose(X)
    found = np.hstack([fit.polynomial, fit.interferents, fit.references])
    assert_allclose(found, expected, atol=1e-9)
    assert_allclose(fit.residuals, X - expected @ basis, atol=1e-11)


@pytest.mark.parametrize("reference", [REFERENCE, [REFERENCE, DIFFERENCE]])
def test_a_channel_of_weight_zero_does_not_move_the_others(X, reference):
    spiked = X + 50 * (np.arange(200) == 70)
    emsc = EMSC(reference=reference, weights=np.arange(200) != 70).fit(X)
    moved = np.abs(emsc.transform(spiked) - emsc.transform(X)).max(axis=0) > 1e-12
    assert np.flatnonzero(moved).tolist() == [70]


@pytest.mark.parametrize("n_references", [1, 2, 3])
@pytest.mark.parametrize("copies", [1, 20])
def test_several_references_follow_the_equations_of_the_paper(X, n_references, copies):
    references = np.linalg.svd(X)[2][:n_references]
    references[0] *= np.sign(references[0] @ X.mean(axis=0))
    Q, R = np.linalg.qr(np.vstack([T**0, T, T**2, band(0.9), references]).T)
    scores = X @ Q
    expected = (X - scores[:, :4] @ Q[:, :4].T) / np.linalg.norm(scores[:, 4:], axis=1)[:, None]
    expected += Q[:, :4] @ R[:4, 4] / abs(R[4, 4])
    emsc = EMSC(2, "svd", n_references, interferents=band(0.9)).fit(np.tile(X, (copies, 1)))
    assert_allclose(emsc.transform(X), expected, atol=1e-11)


def test_several_references_remove_a_scale_that_one_cannot(rng):
    # Two kinds of sample, equally intense. The rare kind hardly resembles the mean.
    common, rare = band(-0.6) + band(-0.2), band(0.2) + band(0.6)
    truth = np.array([common] * 40 + [rare] * 10)
    scale = rng.uniform(0.5, 2, 50)
    X = scale[:, None] * truth + rng.normal(0, 0.05, (50, 2)) @ [T**0, T]

    def spread_in_intensity(emsc):
        heights = Detrend(1).fit_transform(emsc.fit_transform(X)).std(axis=1)
        return heights.max() / heights.min()

    with pytest.warns(SpecfloorWarning, match="near zero for 10 of 50 .*index 40, 41"):
        assert spread_in_intensity(EMSC(1)) > 3
    assert spread_in_intensity(EMSC(1, n_references=2)) < 1.01


@pytest.mark.parametrize("name", ["cookie", "fish_oil", None])
def test_agrees_with_chemotools(X, rng, name):
    peer = pytest.importorskip("chemotools.scatter")
    X = load(name)["X"] if name else X
    weights, interferents = rng.uniform(0.1, 1, X.shape[1]), rng.normal(size=(2, X.shape[1]))
    extended = peer.ExtendedMultiplicativeScatterCorrection
    for ours, theirs in [
        (MSC(), peer.MultiplicativeScatterCorrection()),
        (
            MSC("median", weights=weights),
            peer.MultiplicativeScatterCorrection("median", None, weights),
        ),
        (EMSC(), extended()),
        (
            EMSC(6, X[0], 1, interferents, None, weights),
            extended("mean", 6, X[0], interferents, weights),
        ),
    ]:
        expected = theirs.fit_transform(X)
        assert_allclose(ours.fit_transform(X), expected, rtol=0, atol=1e-9 * np.ptp(expected))


def test_a_high_degree_stays_exact(rng):
    trend = np.polynomial.chebyshev.chebval(T, rng.normal(size=(31, 5)))
    assert_allclose(
        EMSC(30, REFERENCE).fit_transform(3 * REFERENCE + trend), [REFERENCE] * 5, atol=1e-10
    )


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_the_unit_of_the_spectra_does_not_matter(X, unit):
    assert_allclose(EMSC().fit_transform(X * unit) / unit, EMSC().fit_transform(X), atol=1e-11)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("n_references", [1, 2])
def test_a_scale_of_zero_gives_nan_and_names_the_spectra(X, dtype, n_references):
    emsc = EMSC(n_references=n_references).fit(X)
    X[2], X[5] = 0, 3 + T
    with pytest.warns(SpecfloorWarning, match=r"zero for .*index 2, 5\), which") as caught:
        result = emsc.transform(X.astype(dtype))
    assert len(caught) == 1
    assert np.flatnonzero(~np.isfinite(result).all(axis=1)).tolist() == [2, 5]


def test_a_scale_that_is_negative_or_lost_in_noise_is_reported(X, rng):
    emsc = EMSC().fit(X)
    X[1], X[4] = -X[1], rng.normal(0, 0.01, 200) + 0.002 * REFERENCE
    with pytest.warns(SpecfloorWarning, match=r"negative or near zero for .*index 1, 4\)"):
        assert np.isfinite(emsc.transform(X)).all()


def test_a_repeated_vector_is_reported_and_left_out(X):
    with pytest.warns(SpecfloorWarning, match=r"collinear.*: interferents\[1\]\. Lower"):
        emsc = EMSC(interferents=[WATER, 2 * WATER + T]).fit(X)
    assert_allclose(emsc.transform(X), EMSC(interferents=WATER).fit_transform(X), atol=1e-12)


def test_a_collinear_reference_is_reported_and_never_divided_by(X):
    with pytest.warns(SpecfloorWarning, match=r"references\[0\].*not scaled"):
        emsc = EMSC(reference=1 + T**2).fit(X)
    assert (emsc.decompose(X).scale == 1).all()


def test_decompose_keeps_labels(X):
    frame = pd.DataFrame(X, index=range(100, 115), columns=T)
    fit = MSC().fit(frame).decompose(frame)
    assert fit.residuals.index.equals(frame.index)
    assert fit.corrected.columns.equals(frame.columns)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"degree": -1}, "degree=-1"),
        ({"reference": "maen"}, "Did you mean 'mean'"),
        ({"reference": T[:50]}, r"reference has shape \(50,\).* 200 channels"),
        ({"reference": REFERENCE, "n_references": 2}, "n_references=2, but reference gives 1"),
        ({"n_references": 16}, "n_references=16 is too many.* span 15"),
        ({"interferents": np.ones((200, 2))}, r"interferents has shape \(200, 2\)"),
        ({"constituents": T * np.nan}, "constituents has NaN"),
        ({"weights": T}, "none may be negative"),
        ({"x_axis": T * 0}, "must vary"),
    ],
)
def test_a_wrong_parameter_is_named(X, parameters, message):
    with pytest.raises(ValueError, match=message):
        EMSC(**parameters).fit(X)


def test_angles_are_those_between_the_detrended_spectra_and_the_reference():
    data = make_raman(8, 120)
    t = np.linspace(-1, 1, 120)
    polynomial = np.polynomial.polynomial
    rest = data.X - polynomial.polyval(t, polynomial.polyfit(t, data.X.T, 3))
    expected = np.degrees(np.arccos([np.corrcoef(row, rest.mean(axis=0))[0, 1] for row in rest]))
    emsc = EMSC(3).fit(data.X)
    np.testing.assert_allclose(emsc.angles(data.X)[:, 0], expected, rtol=1e-6)
    flipped, trend = emsc.angles([-data.X[0], t**2])[:, 0]
    assert flipped == pytest.approx(180 - expected[0])
    assert np.isnan(trend)
