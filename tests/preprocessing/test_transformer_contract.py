"""What holds for every transformer."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks, estimator_html_repr, get_tags

from specfloor import SpecfloorWarning, Spectra, load, preprocessing as pp, save

AXIS = np.linspace(1800.0, 400.0, 60)
_NO_STEPS = ("EMSCFit", "AnalyteScorer", "Recipe")
DEFAULTS = [getattr(pp, name)() for name in pp.__all__ if name not in _NO_STEPS]
OTHERS = [pp.EMSC(1, n_references=2), pp.SavGol(7, 3, 2), pp.Crop(600, 1500, x_axis=AXIS)]


class Supervised(pp.SPBC):
    """SPBC in the partial scheme, with an analyte that the tests need not pass."""

    def fit(self, X, y=None, analyte=None, *, groups=None):
        return super().fit(X, y, np.asarray(X)[:, 28:32].sum(axis=1))


class Replicated(pp.EPO):
    def fit(self, X, y=None, groups=None):
        return super().fit(X, groups=np.arange(len(X)) // 2)


class Standardized(pp.Transfer):
    def fit(self, X, y=None, groups=None):
        values = np.asarray(X, dtype=float)
        return super().fit(X, 0.8 * values + 0.3 * np.roll(values, 1, axis=1))


# These need more than spectra, or do nothing without a parameter.
_NOT_BY_DEFAULT = (pp.Denoise, pp.SPBC, pp.EPO, pp.Transfer, pp.Splice, pp.Resample)
STEPS = [each for each in DEFAULTS if not isinstance(each, _NOT_BY_DEFAULT)] + OTHERS
STEPS += [Supervised(), Supervised("ils"), Replicated(), Standardized("pds"), Standardized("sst")]
STEPS += [pp.Splice([800, 1300], AXIS), pp.Resample(AXIS[1:] + 5, AXIS)]
STEPS += [pp.Denoise(4), pp.SavGol(5, 2, 1, x_axis=AXIS)]


@pytest.fixture(params=STEPS, ids=lambda step: repr(step).partition(",")[0])
def step(request):
    return clone(request.param)


@pytest.fixture
def data():
    rng = np.random.default_rng(0)
    bands = np.exp(-(((AXIS - np.array([[700], [1100], [1500]])) / 60) ** 2))
    amounts = rng.uniform(1, 2, (12, 3))
    return amounts @ bands + rng.uniform(0, 1, (12, 1)) + rng.normal(0, 0.01, (12, 60)), amounts[
        :, 0
    ]


@pytest.mark.filterwarnings("ignore::specfloor.SpecfloorWarning", "ignore:Skipping check")
@pytest.mark.filterwarnings("ignore:X (has|does not have valid) feature names")
@pytest.mark.parametrize("default", DEFAULTS, ids=repr)
def test_passes_the_checks_of_scikit_learn(default):
    estimator_checks.check_estimator(default)
    for check in (
        estimator_checks.check_set_output_transform,
        estimator_checks.check_transformer_get_feature_names_out,
        estimator_checks.check_transformer_get_feature_names_out_pandas,
        estimator_checks.check_get_feature_names_out_error,
        estimator_checks.check_dataframe_column_names_consistency,
    ):
        check(type(default).__name__, default)


def test_each_spectrum_is_treated_alone_and_nothing_is_learned_in_transform(step, data):
    X, y = data
    with warnings.catch_warnings():
        warnings.simplefilter("error", SpecfloorWarning)
        state = pickle.dumps(step.fit(X[:8], y[:8]))
        together = step.transform(np.tile(X, (50, 1)))
    alone = np.vstack([step.transform(spectrum[None]) for spectrum in X])
    assert_allclose(together, np.tile(alone, (50, 1)), atol=1e-12)
    assert pickle.dumps(step) == state


def test_float32_is_kept_and_computed_in_float64(step, data):
    X, y = data
    single = X.astype(np.float32)
    result = step.fit(X, y).transform(single)
    assert result.dtype == np.float32
    assert_array_equal(result, step.transform(single.astype(np.float64)).astype(np.float32))
    assert step.transform(single.astype(">f4")).dtype == np.float32


def test_any_memory_layout_gives_the_same_and_is_left_unchanged(step, data):
    X, y = data
    expected = step.fit_transform(X, y)
    for layout in (np.asfortranarray(X), np.repeat(X, 2, axis=1)[:, ::2], X.astype(">f8")):
        layout.flags.writeable = False
        assert_allclose(step.fit_transform(layout, y), expected, atol=1e-12)
    assert not np.shares_memory(expected, X)


@pytest.mark.parametrize("output", [None, "pandas"])
@pytest.mark.parametrize("columns", [AXIS, AXIS.astype(int), AXIS.astype(str)], ids="fis")
def test_a_frame_keeps_its_labels(step, data, columns, output):
    X, y = data
    frame = pd.DataFrame(X, index=list("abcdefghijkl"), columns=columns)
    on_axis = Spectra(X, columns.astype(float))
    expected = pd.DataFrame(clone(step).fit_transform(on_axis, y), index=frame.index)
    kept = getattr(clone(step).fit(X, y), "channels_", slice(None))
    expected.columns = step.to if isinstance(step, pp.Resample) else frame.columns[kept]
    if isinstance(step, pp.Resample) and output and columns.dtype.kind == "U":
        expected.columns = step.to.astype(str)
    result = step.set_output(transform=output).fit_transform(frame, y)
    pd.testing.assert_frame_equal(result, expected, atol=1e-12)


@pytest.mark.parametrize(
    ("step", "primary"),
    [
        (pp.Splice([800, 1300], method="gain"), None),
        (pp.Resample(np.arange(500, 1700, 70), method="bin"), None),
        (pp.SavGol(5, 2, 1, x_axis=AXIS**1.5), None),
        (pp.ContinuumRemoval(), None),
        (pp.Transfer("ds", to=AXIS[1:-1:2]), slice(1, -1, 2)),
    ],
    ids=lambda each: type(each).__name__,
)
def test_a_step_on_an_axis_is_saved_whole(step, primary, data, tmp_path):
    X = data[0] + 1
    step.fit(Spectra(X, AXIS), primary and X[:, primary] ** 1.1)
    save(tmp_path / "step.specfloor", step)
    assert_array_equal(load(tmp_path / "step.specfloor").transform(X), step.transform(X))


def test_numeric_labels_reach_the_end_of_a_pipeline(data):
    frame = pd.DataFrame(data[0], columns=AXIS)
    pipeline = make_pipeline(pp.SNV(), pp.Crop(600, 1500), pp.Detrend()).fit(frame)
    kept = AXIS[(AXIS >= 600) & (AXIS <= 1500)]
    assert_array_equal(pipeline.transform(frame).columns, kept)
    assert list(pipeline.get_feature_names_out()) == list(kept.astype(str))


def test_shows_in_a_notebook_after_a_fit_on_numeric_labels(step, data):
    step.fit(pd.DataFrame(data[0], columns=AXIS), data[1])
    assert type(step).__name__ in estimator_html_repr(make_pipeline(step))


def test_a_frame_on_another_axis_is_refused_but_rounded_labels_pass(step, data):
    X, y = data
    step.fit(pd.DataFrame(X, columns=AXIS), y).transform(pd.DataFrame(X, columns=AXIS.round()))
    with pytest.raises(ValueError, match=r"channel 0 .* is at 400 instead of at 1800"):
        step.transform(pd.DataFrame(X, columns=AXIS[::-1]))


def test_masked_values_are_never_read_as_numbers(step, data):
    X, y = data
    masked = np.ma.array(X)
    masked[3, 30] = np.ma.masked
    step.fit(X, y)
    if get_tags(step).input_tags.allow_nan:
        lost = 2 if isinstance(step, pp.Resample) else 1  # The new channels on either side.
        assert np.isnan(step.transform(masked)).sum(axis=1).tolist() == [0] * 3 + [lost] + [0] * 8
    else:
        with pytest.raises(ValueError, match=r"masked values in 1 of 12 spectra \(index 3"):
            step.transform(masked)
