"""What goes with the spectra, channel by channel or row by row, is held to their labels."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.base import clone
from sklearn.pipeline import make_pipeline

import specfloor as sf
from specfloor.preprocessing import EMSC, MSC, OPLEC, OSC, SNV, SPBC
from specfloor.regression import LSSVM, PLS, GaussianProcess, Lasso, Tikhonov
from specfloor.selection import Stepwise

pytestmark = pytest.mark.filterwarnings("error:.*(another order|is not on)")
DATA = sf.datasets.make_nir(12, 40, replicates=2)
META = {"fat": DATA.y, "water": DATA.concentrations[:, 1], "sample": DATA.groups}
SPECTRA = sf.Spectra(DATA.X, DATA.x_axis, META)
FRAME = pd.DataFrame(DATA.X, columns=DATA.x_axis)
HIGH = pd.Series(DATA.x_axis > 2300, index=DATA.x_axis)
USES = {
    "reference": (FRAME.iloc[0], lambda v: MSC(reference=v).fit_transform(FRAME)),
    "interferents": (FRAME[:1] ** 2, lambda v: EMSC(interferents=v).fit_transform(FRAME)),
    "weights": (2.0 - HIGH, lambda v: sf.correct(FRAME, "modpoly", weights=v)),
    "exclude": (HIGH, lambda v: sf.correct(FRAME, "asls", exclude=v)),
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
    method = "predict" if hasattr(model, "predict") else "transform"
    assert_array_equal(getattr(named, method)(SPECTRA), getattr(given, method)(SPECTRA))


def test_supervised_corrections_take_the_name_of_a_column():
    assert_array_equal(OSC().fit_transform(SPECTRA, "fat"), OSC().fit_transform(SPECTRA, DATA.y))
    named, given = (SPBC().fit_transform(SPECTRA, analyte=a) for a in ("water", META["water"]))
    assert_array_equal(named, given)
    named, given = (sf.baseline.spbc(SPECTRA, a).baseline for a in ("water", META["water"]))
    assert_array_equal(named, given)
