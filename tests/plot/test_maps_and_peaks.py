"""Chemical images, score plots, peaks, and the picture of a correction."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.decomposition import PCA

import specfloor as sf

RAMAN = sf.datasets.make_raman(12, 500)
SPECTRA = sf.Spectra(RAMAN.X, RAMAN.x_axis, x_unit="cm-1", y_unit="counts")
VALUES = np.arange(12.0)


def stage_map(x, y, map_shape):
    info = {"position_unit": "um"}
    return SPECTRA.replace(meta={"x": x.ravel(), "y": y.ravel()}, map_shape=map_shape, info=info)


def texts(items):
    return [each.get_text() for each in items]


@pytest.mark.parametrize("indexing", ["xy", "ij"], ids=["by rows", "by columns"])
@pytest.mark.parametrize("container", ["Spectra", "xarray"])
def test_each_value_is_drawn_at_its_stage_position(indexing, container):
    x, y = np.meshgrid([10.0, 12, 14, 16], [5.0, 3, 1], indexing=indexing)
    cube = stage_map(x, y, x.shape)
    ax = sf.plot.image(cube if container == "Spectra" else cube.to_xarray(), 100 * x + y, label="a")
    (mesh,) = ax.collections
    corners = mesh.get_coordinates()
    centres = (corners[1:, 1:] + corners[:-1, :-1]) / 2
    assert_allclose(mesh.get_array().reshape(3, 4), centres @ [100, 1])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("x (µm)", "y (µm)")
    assert mesh.colorbar.ax.get_ylabel() == "a"


def test_a_cube_without_positions_shows_its_mean_by_row_and_column():
    cube = RAMAN.X.reshape(3, 4, -1).copy()
    cube[0, 0, 0] = cube[1, 1] = np.nan
    ax = sf.plot.image(cube)
    picture = ax.collections[0].get_array().reshape(3, 4)
    assert_allclose(picture.filled(np.nan), np.ma.masked_invalid(cube).mean(axis=2).filled(np.nan))
    assert (ax.get_xlabel(), ax.yaxis_inverted()) == ("Column", True)


def test_scattered_points_are_dots_and_a_line_scan_is_a_curve():
    dots = sf.plot.image(stage_map(VALUES, VALUES**2, None), "y").collections[0]
    assert_array_equal(dots.get_offsets(), np.column_stack([VALUES, VALUES**2]))
    line = sf.plot.image(stage_map(0 * VALUES, 2 * VALUES, (12, 1)), VALUES).lines[0]
    assert_array_equal(line.get_xydata().T, [2 * VALUES, VALUES])


def test_one_wild_pixel_does_not_take_the_colours():
    values = np.random.default_rng(0).uniform(size=(20, 20))
    values[3, 3] = 1e6
    mesh = sf.plot.image(np.zeros((20, 20, 2)), values).collections[0]
    assert mesh.get_clim()[1] < 3
    assert mesh.colorbar.extend == "max"
    assert sf.plot.image(np.zeros((20, 20, 2)), values, limits=(0, 9)).collections[0].norm.vmax == 9


@pytest.mark.parametrize(
    ("X", "values", "message"),
    [
        (SPECTRA, VALUES, "no map.*map_shape"),
        (SPECTRA.replace(map_shape=(3, 4)), VALUES.reshape(4, 3), r"shape \(4, 3\)"),
        (SPECTRA.replace(map_shape=(3, 4)), {"a": VALUES}, "one number for each"),
        (SPECTRA.replace(map_shape=(2, 2, 3)), VALUES, "one layer"),
    ],
)
def test_what_is_no_image_is_explained(X, values, message, pyplot):
    with pytest.raises((TypeError, ValueError), match=message):
        sf.plot.image(X, values)
    assert not pyplot.get_fignums()


@pytest.mark.parametrize("channels", [8, 60])
def test_scores_are_those_of_scikit_learn(data, channels):
    X = data.X[:, :channels]
    ax, peer = sf.plot.scores(X, components=(3, 1)), PCA(3).fit(X)
    assert_allclose(abs(ax.collections[0].get_offsets()), abs(peer.transform(X)[:, [2, 0]]), 1e-6)
    assert ax.get_ylabel() == f"PC1 ({peer.explained_variance_ratio_[0]:.1%} of the variance)"


def test_outliers_in_and_off_the_plane_are_named_and_classes_listed():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(60, 2)) @ rng.normal(size=(2, 80)) + rng.normal(0, 0.05, (60, 80))
    X[4], X[9, 30], X[20] = 12 * X[5], X[9, 30] + 4, np.nan
    meta = {"site": ["A", "B"] * 30, "name": [f"s{row}" for row in range(60)]}
    with pytest.warns(sf.SpecfloorWarning, match="index 20"):
        ax = sf.plot.scores(sf.Spectra(X, meta=meta), color_by="site")
    assert sorted(texts(ax.texts)) == ["s4", "s9"]
    assert texts(ax.get_legend().get_texts()) == ["A", "B", "outliers: 2"]


def test_few_clean_sets_have_an_outlier(pyplot):
    rng, ax = np.random.default_rng(0), pyplot.subplots()[1]
    for _ in range(40):
        sf.plot.scores(rng.normal(size=(50, 30)) * np.geomspace(5, 1, 30), ax=ax)
    assert len(ax.texts) <= 12


def test_found_peaks_of_the_chosen_spectrum_are_marked():
    table = sf.peaks.find(SPECTRA)
    ax = sf.plot.peaks(SPECTRA, table, spectrum=3)
    assert_array_equal(ax.lines[1].get_xdata(), table["position"][table["spectrum"] == 3])
    assert any(abs(float(text) - 1003) < 2 for text in texts(ax.texts))
    with pytest.raises(ValueError, match="Pass the x_axis"):
        sf.plot.peaks(RAMAN.X, table)
    with pytest.raises(TypeError, match=r"peaks.find or peaks.fit"):
        sf.plot.peaks(SPECTRA, sf.peaks.bands(SPECTRA, {"a": (990, 1010)}))


def test_a_fit_is_drawn_through_its_spectrum():
    fit = sf.peaks.fit(SPECTRA, {"ester": 1746}, region=(1700, 1800), baseline="linear")
    lines = {line.get_label(): line for line in sf.plot.peaks(SPECTRA, fit, spectrum=5).lines}
    x, y = lines["measured"].get_data()
    assert_array_equal(y, SPECTRA.X[5, SPECTRA.x_axis >= 1700])
    residuals = y - np.interp(x, *lines["fit"].get_data())
    assert np.sqrt(np.mean(residuals**2)) == pytest.approx(fit.rmse[5], rel=0.01)
    with pytest.raises(ValueError, match="of 12 spectra, but X has 1"):
        sf.plot.peaks(SPECTRA[0], fit)


def test_a_baseline_that_tall_peaks_hide_gets_a_closer_look():
    tall = SPECTRA[0].replace(X=RAMAN.baseline[0] + 5e4 * RAMAN.signal[0] ** 4)
    whole, zoomed, corrected = sf.plot.correction(tall, RAMAN.baseline[:1]).axes
    low, high = zoomed.get_ylim()
    assert low < RAMAN.baseline[0].min() < RAMAN.baseline[0].max() < high < tall.X.max() / 10
    assert whole.lines[0].get_color() != whole.lines[1].get_color()
    assert_allclose(corrected.lines[0].get_ydata(), tall.X[0] - RAMAN.baseline[0])
    assert corrected.get_xlabel() == "Spectral axis (cm-1)"
    assert corrected.get_ylabel() == "Intensity (counts)"
    assert len(sf.plot.correction(SPECTRA, RAMAN.baseline).axes) == 2 * 3
