"""The options that draw the papers' figures."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.cross_decomposition import PLSRegression
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline

import specfloor as sf
from specfloor.preprocessing import SNV, Crop
from specfloor.regression import PLS, Tikhonov


@pytest.mark.parametrize(
    ("ours", "peer"),
    [
        (PLS(max_components=4), lambda k: PLSRegression(int(k), scale=False)),
        (Tikhonov(lam="loo", lams=[1e-6, 1e-3, 1]), Ridge),
    ],
)
@pytest.mark.filterwarnings("ignore::specfloor.SpecfloorWarning")
def test_the_dotted_curve_is_the_error_on_the_test_set(data, ours, peer):
    test = sf.datasets.make_nir(9, 60, random_state=1)
    model = make_pipeline(SNV(), ours).fit(data.X, data.y)
    ax = sf.plot.rmsecv(model, train=(data.X, data.y), test=(test.X, test.y))
    assert len(ax.lines[1].get_xdata()) > 2
    for x, drawn in ax.lines[1].get_xydata():
        predicted = make_pipeline(SNV(), peer(x)).fit(data.X, data.y).predict(test.X)
        assert drawn == pytest.approx(sf.evaluation.rmsep(test.y, predicted), rel=1e-5)
    with pytest.raises(TypeError, match="together"):
        sf.plot.rmsecv(model, test=(test.X, test.y))


def test_coefficients_of_several_models_keep_their_scale_before_the_mean_spectrum(data):
    models = {k: PLS(k).fit(data.X, data.y) for k in (1, 2)}
    ax = sf.plot.coefficients(models, X=1e6 * data.X)
    assert_array_equal(ax.lines[1].get_ydata(), models[2].coef_)
    assert np.corrcoef(ax.lines[-1].get_ydata(), data.X.mean(axis=0))[0, 1] == pytest.approx(1)
    assert ax.get_ylim() == sf.plot.coefficients(models).get_ylim()
    with pytest.raises(ValueError, match="59 channels"):
        sf.plot.coefficients(models, X=data.X[:, 1:])


def test_selected_channels_stand_at_their_positions_after_a_crop(data):
    spectra = sf.Spectra(data.X, data.x_axis)
    model = make_pipeline(Crop(1500, 2300), sf.selection.Stepwise(), PLS()).fit(spectra, data.y)
    ax = sf.plot.selected({"stepwise": model}, spectra)
    marks = [segment[0, 0] for segment in ax.collections[0].get_segments()]
    inside = data.x_axis[(data.x_axis >= 1500) & (data.x_axis <= 2300)]
    assert_array_equal(marks, inside[model[1].support_])
    with pytest.raises(TypeError, match="selects no channels"):
        sf.plot.selected(model[2])


def test_boxes_of_plain_scores_span_the_middle_80_per_cent():
    ax = sf.plot.comparison({"b": np.arange(101.0) ** 2, "a": np.arange(101.0)}, name="MARD")
    assert_allclose(np.unique(ax.patches[0].get_path().vertices[:, 0]), [100, 8100])
    assert [each.get_text() for each in ax.get_yticklabels()] == ["b", "a"]
    assert ax.get_xlabel().startswith("MARD in 101 splits")


def test_spectra_take_their_colours_from_a_column_and_their_labels_from_the_units(pyplot, data):
    spectra = sf.Spectra(data.X[:3], data.x_axis, {"water": [5, np.nan, 1]}, x_unit="nm")
    ax = sf.plot.spectra(spectra, color_by="water")
    viridis = pyplot.get_cmap("viridis")
    assert_allclose([ax.lines[k].get_color() for k in (0, 2)], viridis([1.0, 0.0]))
    assert ax.get_xlabel() == "Spectral axis (nm)"
    with pytest.raises(ValueError, match=r"X\.T"):
        sf.plot.spectra(data.X[0][:, None])
