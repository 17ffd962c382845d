import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

import specfloor as sf
from specfloor.baseline import METHODS
from specfloor.preprocessing import BaselineCorrection

pytestmark = pytest.mark.filterwarnings("ignore::specfloor.SpecfloorWarning")

DATA = sf.datasets.make_raman(12, 300)


@pytest.mark.parametrize("method", METHODS)
def test_equals_correct_for_every_method(method):
    X = DATA.X.copy()
    X[0, 40] = np.nan
    given = {name: values[0] for name, values in METHODS[method].grid(300).items()}
    given.update(x_axis=DATA.x_axis**2, exclude=DATA.x_axis > 1700, threads=1)
    step = pickle.loads(pickle.dumps(clone(BaselineCorrection(method, **given)).fit(X)))
    assert_array_equal(step.transform(X), sf.correct(X, method, **given))


@pytest.mark.parametrize("method", METHODS)
def test_lists_the_parameters_that_were_not_given(method):
    own = {"method": method, "x_axis": None, "exclude": None, "threads": None, "peaks": "up"}
    assert BaselineCorrection(method).get_params() == {**METHODS[method].defaults, **own}


@pytest.mark.filterwarnings("ignore:Skipping check")
def test_passes_check_estimator_with_parameters():
    check_estimator(BaselineCorrection("asls", lam=1e3, max_iter=5))


def test_a_new_method_keeps_what_was_set_and_takes_its_own_defaults():
    step = clone(BaselineCorrection("asls", p=0.2, max_iter=30)).set_params(method="arpls")
    assert "p" not in step.get_params()
    assert step.lam == METHODS["arpls"].defaults["lam"] != METHODS["asls"].defaults["lam"]
    assert_array_equal(step.fit_transform(DATA.X), sf.correct(DATA.X, "arpls", max_iter=30))


def test_a_parameter_can_be_assigned_and_a_clone_is_independent():
    step = BaselineCorrection("asls")
    step.p = 0.2
    clone(step).set_params(p=0.3)
    assert_array_equal(step.fit_transform(DATA.X), sf.correct(DATA.X, "asls", p=0.2))


def test_a_grid_search_reaches_methods_and_their_parameters():
    model = sf.regression.PLS(3, cv=False)
    pipeline = make_pipeline(BaselineCorrection("psalsa", p=0.3), model)
    name = "baselinecorrection__"
    grids = [
        {name + "method": ["asls"], name + "p": [0.01, 0.1]},
        {name + "method": ["arpls", "eilers"], name + "lam": [1e3]},
    ]
    search = GridSearchCV(pipeline, grids, cv=3, error_score="raise").fit(DATA.X, DATA.y)
    settings = [("asls", {"p": 0.01}), ("asls", {"p": 0.1})]
    settings += [("arpls", {"lam": 1e3}), ("eilers", {"lam": 1e3})]
    expected = [
        cross_val_score(model, sf.correct(DATA.X, method, **given), DATA.y, cv=3).mean()
        for method, given in settings
    ]
    assert search.cv_results_["mean_test_score"] == pytest.approx(expected)


def test_a_failed_set_params_names_the_nearest_and_changes_nothing():
    step = BaselineCorrection("asls", p=0.2)
    with pytest.raises(ValueError, match="Did you mean 'lam'"):
        step.set_params(method="arpls", lamb=1)
    assert (step.method, step.p) == ("asls", 0.2)


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (BaselineCorrection("arpsl"), "Did you mean 'arpls'"),
        (BaselineCorrection(lamb=1), "Did you mean 'lam'"),
        (BaselineCorrection(lam=-1), "lam=-1"),
        (BaselineCorrection(out=DATA.X), "no parameter 'out'"),
        (BaselineCorrection(x_axis=[1, 2]), "300 channels"),
        (BaselineCorrection("eilers", weights=DATA.X**2), "one weight for each channel"),
    ],
)
def test_fit_names_a_wrong_parameter(step, message):
    with pytest.raises((ValueError, TypeError), match=message):
        step.fit(DATA.X)


def test_auto_learns_one_lam_and_then_treats_each_spectrum_alone(tmp_path):
    X, new = DATA.X[:9], DATA.X[9:]
    step = BaselineCorrection("auto").fit(X)
    assert step.lam_ == np.median(sf.baseline.auto(X).details["lam"])
    assert step.lam is None
    expected = sf.correct(new, "auto", lam=step.lam_)
    assert_array_equal(step.transform(new), expected)
    assert_array_equal(step.transform(new[1:2]), expected[1:2])
    sf.save(tmp_path / "step.npz", step)
    assert_array_equal(sf.load(tmp_path / "step.npz").transform(new), expected)
    assert step.set_params(lam=50.0).fit(X).lam_ == 50
    assert not hasattr(step.set_params(method="arpls").fit(X), "lam_")


@pytest.mark.filterwarnings("ignore:Skipping check")
def test_auto_passes_check_estimator():
    check_estimator(BaselineCorrection("auto"))


@pytest.mark.parametrize("method", ["auto", "asls"])
def test_downward_peaks_are_the_mirror_image(method):
    down = clone(BaselineCorrection(method, peaks="down")).fit_transform(-DATA.X)
    assert_array_equal(down, -BaselineCorrection(method).fit_transform(DATA.X))


def test_the_axis_of_the_spectra_reaches_the_method():
    uneven = DATA.x_axis**3
    step = BaselineCorrection("modpoly").fit(sf.Spectra(DATA.X, uneven))
    assert_array_equal(step.transform(DATA.X), sf.correct(DATA.X, "modpoly", x_axis=uneven))
