import numpy as np
import pytest
from numpy.testing import assert_allclose

import specfloor as sf
from model_samples import NEW
from monitored import KINDS, TRAIN, batch, model_of, older, reloaded
from real_data import load, shared_path
from specfloor.calibration._replicates import sign_of_replicates
from specfloor.preprocessing import SNV
from specfloor.regression import PLS


@pytest.mark.parametrize("kind", KINDS)
def test_a_foreign_spectrum_is_flagged_with_its_reason_and_ordinary_ones_are_not(kind):
    model, new = model_of(kind), batch(400, 1)
    table = model.diagnose(new)
    assert table["outlier"].mean() < 0.04
    assert ((table["reason"] != "") == table["outlier"]).all()
    assert all("(leverage)" in each for each in model.diagnose(new.X[:20, ::-1])["reason"])
    with pytest.warns(sf.SpecfloorWarning, match="blank"):
        assert "blank" in model.diagnose(np.zeros(61))["reason"][0]


def test_leverage_is_the_standard_error_of_ridge_regression():
    model, new = model_of("using"), batch(5, 1, 0.05)
    known, X = model.transform(TRAIN), model.transform(new)

    def variances(known, X, member):
        """Those of Bayesian linear regression, with a flat prior on the intercept."""
        A, B = (np.c_[np.ones(len(each)), member.scaled(each)] for each in (known, X))
        precision = A.T @ A + member.penalty * np.diag(np.arange(A.shape[1]) > 0)
        return 1 + np.einsum("ij,ji->i", B, np.linalg.solve(precision, B.T))

    squares = 0
    for member in (probe.member for probe in model._monitor.probes):
        left_out = [variances(np.delete(known, k, 0), known[[k]], member) for k in range(50)]
        squares += variances(known, X, member) / np.median(left_out) / 2
    assert_allclose(model.diagnose(new)["leverage"], np.sqrt(squares), rtol=1e-6)


@pytest.mark.parametrize("using", [None, [SNV(), PLS()]], ids=["ensemble", "using"])
def test_a_noisy_end_hides_no_dark_reading(using):
    data = load("transfer/shootout")
    model = sf.calibrate(data["X"][:155], data["Y"][:155, 0], using=using)
    assert model.outliers(np.random.default_rng(0).normal(0, 1e-3, (50, 650))).all()


@pytest.mark.parametrize("kind", KINDS[:-1])
def test_drift_shows_where_single_spectra_do_not(kind):
    model, shifted = model_of(kind), batch(200, 2, 0.05)
    assert model.outliers(shifted).mean() < 0.2
    assert model.drift(shifted).shifted
    assert "have drifted" in str(model.drift(shifted))


@pytest.mark.parametrize("kind", KINDS)
def test_ordinary_batches_of_any_size_have_not_drifted(kind):
    model, new = model_of(kind), batch(2000, 3)
    for rows in slice(1), slice(5), slice(50), slice(None), new.meta["grade"] == "rich":
        assert not model.drift(new[rows]).shifted
    assert model.drift(new).n == 500


def test_a_large_batch_has_not_drifted_from_a_small_calibration_without_noise():
    data, new = sf.datasets.make_nir(15, 100), sf.datasets.make_nir(500, 100, random_state=1)
    assert sf.calibrate(data.X, data.y).drift(new.X).score < 2


def test_one_wild_spectrum_neither_makes_a_drift_nor_hides_one():
    for shift, shifted in (0, False), (0.07, True):
        X = batch(20, 4, shift).X
        X[3] = 1e6 * X[3, ::-1]
        assert model_of("ensemble").drift(X).shifted == shifted


def test_replicates_count_once_in_drift():
    model, new = model_of("ensemble"), batch(6, 5)
    repeated = new[np.repeat(range(6), 20)]
    assert model.drift(repeated, "sample").score == pytest.approx(model.drift(new).score)
    assert model.drift(repeated).score > 2 * model.drift(new).score


def test_blank_spectra_are_no_part_of_a_drift():
    model, X = model_of("ensemble"), batch(10, 6).X
    assert model.drift(np.vstack([X, 0 * X])).score == pytest.approx(model.drift(X).score)
    assert (model.drift(0 * X).n, model.drift(0 * X).shifted) == (0, False)


def test_a_pipeline_saved_without_data_flags_as_before_but_holds_no_spectrum(tmp_path):
    model, new = reloaded(model_of("using"), tmp_path, data=False), batch(20, 7, 0.02)
    assert model.drift(new) == model_of("using").drift(new)
    distances = np.linalg.norm(model._monitor.support[:, None] - model.transform(TRAIN), axis=2)
    assert distances.min() > 0.05


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_file_flags_by_t2_and_q_and_says_that_it_knows_no_drift(version):
    model = older("Calibration", version)
    table = model.diagnose(np.vstack([NEW, NEW[:, ::-1]]))
    assert (
        table["outlier"] == (table["t2"] > model.t2_limit_) | (table["q"] > model.q_limit_)
    ).all()
    assert np.isnan(table["leverage"]).all()
    with pytest.raises(ValueError, match="format 1 or 2"):
        model.drift(NEW)


@pytest.mark.parametrize(("n", "usual"), [(20, 0.6), (100, 0.8), (300, 0.5)])
def test_a_value_that_most_samples_share_is_no_sign_of_replicates(n, usual):
    new = batch(n, 8)
    y = np.maximum(new.meta["fat"], np.quantile(new.meta["fat"], usual))
    for order in np.arange(n), np.argsort(y):
        assert not sign_of_replicates(new.X[order], y[order])
    assert sign_of_replicates(batch(n, 8, replicates=3).X, np.repeat(y, 3))


@pytest.mark.filterwarnings("error")
def test_a_response_that_is_mostly_zero_gets_no_warning_and_wider_intervals_above_zero():
    spectra = sf.read(shared_path("exports/reported/zeros.csv"))
    half = np.ptp(sf.calibrate(spectra, "y").predict_interval(spectra), axis=0)
    assert np.median(half[spectra.meta["y"] > 1]) > 1.5 * np.median(half[spectra.meta["y"] == 0])


def test_suspects_are_named_by_their_names():
    fat = TRAIN.meta["fat"] + (np.arange(50) == 7)
    for names, name in (TRAIN.meta["sample"], "M0-7"), (np.arange(500, 550), "507"):
        model = sf.calibrate(TRAIN.replace(meta={"sample": names}), fat, using=PLS())
        assert model.samples_["label"][7] == name
        assert name in repr(model).splitlines()[-1]
