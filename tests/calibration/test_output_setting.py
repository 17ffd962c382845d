"""The container that scikit-learn is asked to give does not change a calibration."""

import pytest
from numpy.testing import assert_allclose
from sklearn import config_context
from sklearn.preprocessing import StandardScaler

import specfloor as sf
from specfloor.preprocessing import EMSC, SNV
from specfloor.regression import PLS

DATA = sf.datasets.make_nir(12, 30)
pytestmark = pytest.mark.filterwarnings("ignore::specfloor.SpecfloorWarning")


def predicted(**options):
    model = sf.calibrate(sf.Spectra(DATA.X, DATA.x_axis), DATA.y, **options)
    return model.rmsep_, *model.predict(DATA.X * 1.01)


@pytest.mark.parametrize(
    "options",
    [{}, {"ensemble": False}, {"before": [SNV(), StandardScaler()], "using": [SNV(), PLS(2)]}],
)
def test_the_global_setting_changes_nothing(options):
    expected = predicted(**options)
    with config_context(transform_output="pandas"):
        assert_allclose(predicted(**options), expected)


@pytest.mark.parametrize("options", [{"ensemble": False}, {"using": PLS(2)}])
def test_steps_that_give_frames_change_nothing(options):
    framed = [step.set_output(transform="pandas") for step in (SNV(), EMSC())]
    expected = predicted(before=[SNV(), EMSC()], **options)
    assert_allclose(predicted(before=framed, **options), expected)
