"""What goes with the spectra, channel by channel or row by row, is held to their labels."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal
from sklearn.base import clone
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline

import specfloor as sf
from specfloor._data import meta_column
from specfloor.evaluation import compare, rmsecv, search
from specfloor.preprocessing import EMSC, MSC, OPLEC, OSC, SNV, SPBC
from specfloor.regression import LSSVM, PLS, PLSDA, GaussianProcess, Lasso, Tikhonov
from specfloor.selection import Stepwise

pytestmark = pytest.mark.filterwarnings("error:.*(another order|is not on)")
DATA = sf.datasets.make_nir(12, 40, replicates=2)
META = {"fat": DATA.y, "water": DATA.concentrations[:, 1], "sample": DATA.groups}
SPECTRA = sf.Spectra(DATA.X, DATA.x_axis, META)
FRAME = pd.DataFrame(DATA.X, columns=DATA.x_axis)
HIGH = pd.Series(DATA.x_axis > 2300, index=DATA.x_axis)
ASLS = {"asls": {"lam": [1e4]}}
USES = {
    "reference": (FRAME.iloc[0], lambda v: MSC(reference=v).fit_transform(FRAME)),
    "interferents": (FRAME[:1] ** 2, lambda v: EMSC(interferents=v).fit_transform(FRAME)),
    "weights": (2.0 - HIGH, lambda v: sf.correct(FRAME, "modpoly", weights=v)),
    "exclude": (HIGH, lambda v: sf.correct(FRAME, "asls", exclude=v)),
    "exclude, in a search": (HIGH, lambda v: search(FRAME, DATA.y, grids=ASLS, exclude=v).curves),
    "exclude, in a regression": (HIGH, lambda v: Tikhonov(exclude=v).fit(FRAME, DATA.y).coef_),
}


@pytest.mark.parametrize("use", USES)
def test_values_for_channels_in_another_order_are_refused(use):
    values, call = USES[use]
    assert_array_equal(call(values), call(values.to_numpy()))
    with pytest.raises(ValueError, match=f"{use.split(',')[0]} is not on the axis of X, but runs"):
        call(values.T[::-1].T)


def test_a_reference_from_another_axis_is_refused():
    with pytest.raises(ValueError, match="reference is not on the axis of X"):
        EMSC(reference=SPECTRA[0].replace(x_axis=DATA.x_axis + 100)).fit(SPECTRA)


def test_a_reference_is_held_to_the_axis_that_a_pipeline_carries():
    steps = make_pipeline(SNV(), MSC(reference=FRAME.iloc[0, ::-1]))
    with pytest.raises(ValueError, match="reference is not on the axis of X, but runs"):
        steps.fit(SPECTRA)


def test_row_numbers_that_a_filter_left_are_no_axis():
    column = pd.Series(DATA.X[0], index=np.arange(40) ** 2)
    assert_array_equal(MSC(reference=column).fit(FRAME).reference_.ravel(), DATA.X[0])


def test_reference_values_in_another_order_get_a_warning():
    y = pd.Series(DATA.y)
    with pytest.warns(sf.SpecfloorWarning, match=r"y.loc\[X.index\]"):
        PLS(2).fit(FRAME, y.sort_values())
    assert_array_equal(PLS(2).fit(FRAME, y).coef_, PLS(2).fit(FRAME, y.rename(str)).coef_)


@pytest.mark.parametrize(
    "model", [PLS(), Tikhonov(), LSSVM(), Lasso(), GaussianProcess(), OPLEC(), Stepwise()], ids=str
)
def test_meta_columns_are_named_in_fit(model):
    named = clone(model).fit(SPECTRA, "fat", groups="sample")
    given = clone(model).fit(SPECTRA, DATA.y, groups=DATA.groups)
    if hasattr(model, "score"):
        assert named.score(SPECTRA, "fat") == given.score(SPECTRA, DATA.y)
    method = "predict" if hasattr(model, "predict") else "transform"
    assert_array_equal(getattr(named, method)(SPECTRA), getattr(given, method)(SPECTRA))


NAMES = np.array([f"s{k}" for k in range(24)])
BY_NAME = pd.Series(DATA.y, NAMES)
LEARNERS = {
    "PLS": lambda X, y: PLS(2).fit(X, y),
    "Stepwise": lambda X, y: Stepwise().fit(X, y),
    "Recipe": lambda X, y: sf.Recipe([SNV(), PLS(2)]).fit(X, y),
    "compare": lambda X, y: compare({"ridge": Ridge()}, X, y, n_splits=1),
    "search": lambda X, y: search(X, y, grids=ASLS, cv=2, max_components=2),
    "rmsecv": lambda X, y: rmsecv(Ridge(), X, y, cv=2),
}
every_learner = pytest.mark.parametrize("learn", LEARNERS.values(), ids=LEARNERS)


@pytest.mark.parametrize(
    "spectra",
    [
        FRAME.set_index(NAMES),
        FRAME.set_index([DATA.groups, NAMES]),
        SPECTRA.replace(meta={"name": NAMES}),
        xr.DataArray(DATA.X, {"name": NAMES}, ("name", "channel")),
    ],
    ids=["frame", "levels", "Spectra", "xarray"],
)
@pytest.mark.parametrize("hold", [lambda y: y, pd.DataFrame, lambda y: {"fat": y}, xr.DataArray])
def test_labels_in_another_order_are_noticed_in_every_container(spectra, hold):
    meta_column(spectra, hold(BY_NAME), "y")
    with pytest.warns(sf.SpecfloorWarning, match="another order"):
        meta_column(spectra, hold(BY_NAME[::-1]), "y")


@every_learner
def test_every_learner_notices_another_order(learn):
    with pytest.warns(sf.SpecfloorWarning, match="another order"):
        learn(FRAME, pd.Series(DATA.y)[::-1])


@pytest.mark.parametrize("name", ["groups", "sample_weight"])
def test_groups_and_weights_are_held_to_the_index_too(name):
    with pytest.warns(sf.SpecfloorWarning, match=f"{name} has the labels"):
        PLS(2).fit(FRAME, DATA.y, **{name: pd.Series(DATA.groups + 1)[::-1]})


@every_learner
def test_a_response_among_the_channels_is_refused(learn):
    table = FRAME.rename(columns=str).assign(fat=DATA.y)
    for y in (table["fat"], np.log(table["fat"]), table["fat"].to_numpy()):
        with pytest.raises(ValueError, match=r"seem perfect.*drop\(columns='fat'\)"):
            learn(table, y)
    with pytest.warns(sf.SpecfloorWarning, match="Channel 40 of X .* equals the response"):
        learn(table.to_numpy(np.float32), DATA.y)
    with pytest.warns(sf.SpecfloorWarning, match="columns 'fat' of X are not named as"):
        learn(table, META["water"])


@every_learner
@pytest.mark.parametrize("form", ["{:03d}", "2024_{}"])
def test_labels_that_look_like_numbers_are_not_regressed_on(learn, form):
    with pytest.raises(ValueError, match=f"y holds '{form.format(0)}' in row 0"):
        learn(FRAME, [form.format(group) for group in DATA.groups])


def test_classes_are_held_to_the_same_rules():
    grade = np.where(np.median(DATA.y) < DATA.y, 7, 9)
    table = FRAME.rename(columns=str).assign(grade=grade)
    for y in (table["grade"], grade):
        with pytest.raises(ValueError, match="seem perfect"):
            PLSDA(2).fit(table, y)
    with pytest.raises(ValueError, match="y has no label in row 0"):
        PLSDA(2).fit(FRAME, ["", *grade[1:].astype(str)])
    spectra = SPECTRA.replace(meta={"grade": grade})
    model = PLSDA(2).fit(spectra, "grade")
    assert model.score(spectra, "grade") == np.mean(model.predict(spectra) == grade)


def test_supervised_corrections_take_the_name_of_a_column():
    assert_array_equal(OSC().fit_transform(SPECTRA, "fat"), OSC().fit_transform(SPECTRA, DATA.y))
    named, given = (SPBC().fit_transform(SPECTRA, analyte=a) for a in ("water", META["water"]))
    assert_array_equal(named, given)
    named, given = (sf.baseline.spbc(SPECTRA, a).baseline for a in ("water", META["water"]))
    assert_array_equal(named, given)


def test_a_recipe_of_another_librarys_model_alone_refuses_the_response_as_a_channel():
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(9, 4)), columns=[1, 2, 3, "fat"])
    with pytest.raises(ValueError, match="both the response and a column"):
        sf.Recipe([DummyRegressor()]).fit(table, table["fat"])
