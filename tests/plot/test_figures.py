import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.pipeline import make_pipeline

import specfloor as sf
from specfloor.preprocessing import SNV, Crop
from specfloor.regression import LSSVM, OPLEC, PLS, Lasso, Tikhonov

NAME = r"_cost $\nonsense{$ 5%"
TESTED_APART = ("correction", "peaks")
GRIDS = {"asls": {"lam": [1e4, -1, 1e2], "p": [0.01, 0.1], "diff_order": [1, 2]}, "eilers": None}


@pytest.fixture(scope="module")
def found(data):
    return sf.evaluation.search(data.X, data.y, grids=GRIDS, max_components=5)


@pytest.fixture(scope="module")
def compared(data):
    models = {NAME: PLS(1), "broken": PLS(-1), "tuned": PLS()}
    with pytest.warns(sf.SpecfloorWarning, match="failed"):
        return sf.evaluation.compare(models, data.X, data.y, n_splits=5)


def texts(items):
    return [each.get_text() for each in items]


def test_every_figure_uses_and_returns_the_axes_given(pyplot, data, found, compared, calibration):
    arguments = {
        "coefficients": PLS(2).fit(data.X, data.y),
        "comparison": compared,
        "confusion": sf.calibrate(data.X, np.where(data.y > np.median(data.y), "high", "low")),
        "drift": calibration,
        "grid": found,
        "image": data.X.reshape(4, 6, -1),
        "importance": sf.EnsembleRegressor().fit(data.X, data.y),
        "loadings": sf.evaluation.gemanova(found, "asls"),
        "outliers": calibration,
        "predicted": calibration,
        "rmsecv": found,
        "scores": data.X,
        "selected": sf.selection.Stepwise().fit(data.X, data.y),
        "spectra": data.X,
    }
    assert list(arguments) == [name for name in sf.plot.__all__ if name not in TESTED_APART]
    for name, argument in arguments.items():
        ax = pyplot.subplots()[1]
        assert getattr(sf.plot, name)(argument, *[data.X] * (name == "drift"), ax=ax) is ax
        assert ax.has_data()
    assert len(pyplot.get_fignums()) == len(arguments)


def test_spectra_of_a_cube_are_paired_with_their_baselines(data):
    cube = data.X.reshape(4, 6, -1)
    fit = sf.baseline.asls(cube)
    ax = sf.plot.spectra(cube, fit, x_axis=data.x_axis[::-1], labels=[NAME] * 24, max_spectra=2)
    spectrum, baseline = ax.lines[2:4]
    assert_array_equal(spectrum.get_xydata().T, [data.x_axis[::-1], cube[3, 5]])
    assert_array_equal(baseline.get_ydata(), fit.baseline[3, 5])
    assert baseline.get_color() != spectrum.get_color()
    assert ax.xaxis_inverted()
    assert ax.get_legend().get_title().get_text() == "2 of 24 spectra"
    assert texts(ax.get_legend().get_texts()) == [NAME, NAME, "baseline"]


def test_spectra_bring_their_own_axis_and_gaps(data):
    pd, xarray = pytest.importorskip("pandas"), pytest.importorskip("xarray")
    frame = pd.DataFrame(data.X, columns=data.x_axis.astype(str))
    lazy = xarray.DataArray(data.X, {"x": data.x_axis}, ("row", "x")).chunk()
    for X in (sf.Spectra(data.X, data.x_axis), frame, frame.iloc[0], lazy):
        assert_array_equal(sf.plot.spectra(X).lines[0].get_xydata().T, [data.x_axis, data.X[0]])
    line = sf.plot.spectra(np.ma.masked_equal([1, 9, 2], 9)).lines[0]
    assert_array_equal(line.get_xydata().T, [[0, 1, 2], [1, np.nan, 2]])


def test_a_search_shows_the_best_curve_of_each_method(found):
    ax = sf.plot.rmsecv(found)
    assert sorted(texts(ax.get_legend().get_texts())) == ["asls", "eilers", "no correction"]
    assert_array_equal(ax.lines[0].get_xydata().T, [range(1, 6), found.curves[found.best_index]])
    assert ax.collections[0].get_offsets()[0, 1] == found.best_rmsecv


@pytest.mark.parametrize(
    ("model", "chosen"), [(PLS(), "n_components_"), (Tikhonov(), "lam_"), (Lasso(), "alpha_")]
)
def test_a_curve_rings_the_choice_of_the_model(data, model, chosen):
    ax = sf.plot.rmsecv({NAME: make_pipeline(SNV(), model).fit(data.X, data.y)})
    assert ax.collections[0].get_offsets()[0, 0] == getattr(model, chosen)
    assert texts(ax.get_legend().get_texts()) == [NAME]


def test_several_responses_get_a_line_each(data):
    model = Tikhonov().fit(data.X, data.concentrations[:, :2])
    assert_array_equal(sf.plot.rmsecv(model).lines[1].get_ydata(), model.loocv_[:, 1])
    assert_array_equal(sf.plot.coefficients(model).lines[1].get_ydata(), model.coef_[1])


@pytest.mark.parametrize(("x", "y"), [(None, None), ("diff_order", "lam"), (None, "lam")])
def test_a_cell_has_the_least_error_of_its_labels(found, x, y):
    ax = sf.plot.grid(found, "asls", x=x, y=y)
    cells = ax.images[0].get_array().filled(np.nan)
    expected = np.full(cells.shape, np.nan)
    for params, error in zip(found.table["params"], found.table["rmsecv"], strict=True):
        if "p" in params:
            at = tuple(
                list(map(float, texts(axis.get_ticklabels()))).index(params[axis.get_label_text()])
                for axis in (ax.yaxis, ax.xaxis)
            )
            expected[at] = np.fmin(expected[at], error)
    assert_array_equal(cells, expected)
    assert np.isnan(cells).any()
    column, row = ax.patches[0].get_xy()[:4].mean(axis=0).round().astype(int)
    assert cells[row, column] == np.nanmin(cells)


def test_loadings_are_drawn_over_their_levels():
    result = sf.evaluation.gemanova([[4, 3], [2, 1.4]], levels={"a": [1, 2], NAME: [NAME, 1e6]})
    ax = sf.plot.loadings(result, NAME)
    assert_array_equal(ax.lines[0].get_ydata(), result.loadings[NAME])
    assert texts(ax.get_xticklabels()) == [NAME, "1e+06"]


@pytest.mark.parametrize("differences", [False, True])
def test_boxes_run_from_best_to_failed_with_their_means(compared, differences):
    ax = sf.plot.comparison(compared, differences=differences)
    assert texts(ax.get_yticklabels()) == ["tuned", NAME, "broken (failed)"]
    assert ax.yaxis_inverted()
    means = [line.get_xydata()[0] for line in ax.lines if line.get_marker() == "D"]
    expected = compared.table["difference" if differences else "rmsep"]
    assert_allclose(means, [[expected[2], 0], [expected[0], 1]])


def test_predictions_share_a_scale_with_the_measured_and_count_their_gaps():
    ax = sf.plot.predicted([1, 2, 3], [[4], [np.nan], [7]], name=NAME)
    assert_array_equal(ax.collections[0].get_offsets()[0], [1, 4])
    assert ax.get_xlim() == ax.get_ylim()
    assert texts(ax.texts) == ["RMSE 3.54\n1 missing"]
    assert ax.get_ylabel() == f"Predicted {NAME}"


def test_a_calibration_marks_its_suspects(calibration):
    marked = sf.plot.predicted(calibration).collections[1].get_offsets().tolist()
    assert [calibration.samples_[key][5] for key in ("measured", "predicted")] in marked


def test_new_outliers_lie_beyond_the_limits(data, calibration):
    X = data.X.copy()
    X[3, 20] += 0.1
    ordinary, flagged = (
        each.get_offsets() for each in sf.plot.outliers(calibration, X).collections
    )
    assert len(flagged) == calibration.outliers(X).sum()
    assert ordinary.max() <= 1 < flagged.max(axis=1).min()


def test_coefficients_land_on_the_channels_that_the_pipeline_takes(data):
    head = make_pipeline(Crop(10, 49), "passthrough", sf.selection.Stepwise())
    model = make_pipeline(head, PLS()).fit(data.X, data.y)
    drawn = sf.plot.coefficients(model, x_axis=data.x_axis).lines[0].get_ydata()
    slopes = model.predict(np.eye(60)) - model.predict(np.zeros((1, 60)))
    assert_allclose(drawn[10:50], slopes[10:50], atol=1e-9)
    assert np.isnan(np.delete(drawn, range(10, 50))).all()


def test_coefficients_take_the_axis_of_a_calibration(data, calibration):
    linear = replace(calibration, _recipe=make_pipeline(PLS(2)).fit(data.X, data.y))
    channels = replace(linear._channels, x_axis=None, names=list(map(str, data.x_axis)))
    named = replace(linear, _channels=channels)
    for model in (linear, named):
        assert_array_equal(sf.plot.coefficients(model).lines[0].get_xdata(), data.x_axis)


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda X, y: sf.plot.spectra(X, X[0]), "baseline has shape"),
        (lambda X, y: sf.plot.spectra(X[:0]), "no spectrum"),
        (lambda X, y: sf.plot.spectra(X, labels="ab"), "1 names"),
        (lambda X, y: sf.plot.spectra(X, x_axis=y), "x_axis"),
        (lambda X, y: sf.plot.spectra(X, ax=[1, 2]), "one matplotlib Axes"),
        (lambda X, y: sf.plot.predicted(y), "Give measured and predicted"),
        (lambda X, y: sf.plot.predicted(y, X), "one column at a time"),
        (lambda X, y: sf.plot.rmsecv(PLS(2, cv=False).fit(X, y)), "cross-validation on"),
        (lambda X, y: sf.plot.rmsecv(LSSVM()), "no RMSECV curve"),
        (lambda X, y: sf.plot.rmsecv({1: PLS().fit(X, y), 2: Tikhonov().fit(X, y)}), "one x axis"),
        (lambda X, y: sf.plot.grid(X), "what search returns"),
        (lambda X, y: sf.plot.coefficients(PLS()), "not fitted"),
        (lambda X, y: sf.plot.coefficients(OPLEC(rank=2).fit(X, y)), "not linear"),
        (lambda X, y: sf.plot.coefficients(make_pipeline(PLS(), PLS()).fit(X, y)), "After PLS"),
    ],
)
def test_bad_input_is_named_and_opens_no_figure(pyplot, data, draw, message):
    with pytest.raises((TypeError, ValueError), match=message):
        draw(data.X, data.y)
    assert not pyplot.get_fignums()


def test_without_matplotlib_the_error_names_the_extra():
    code = "import sys, specfloor as sf; sys.modules['matplotlib'] = None; sf.plot.spectra([1, 2])"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "'plot' extra" in run.stderr.splitlines()[-1]
