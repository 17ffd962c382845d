import numpy as np
import pytest
from scipy.linalg import null_space
from scipy.optimize import minimize_scalar
from scipy.stats import multivariate_normal
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict

from specfloor.calibration._evidence import Evidence, Setting
from specfloor.calibration._samples import Samples
from specfloor.calibration.members import gram_matrix
from specfloor.calibration.single._choice import _left_out
from specfloor.regression import LSSVM, Tikhonov


def problem(sizes, channels):
    rng = np.random.default_rng(0)
    samples = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    truth = rng.normal(size=(len(sizes), channels))
    X = truth[samples] + 0.3 * rng.normal(size=(len(samples), channels))
    return X, (5 + truth[:, 0] + 0.2 * rng.normal(size=len(sizes)))[samples], samples


def dense_evidence(kernel, y, samples, lam):
    """The density of contrasts between samples, given those within, at its best scale."""
    members = np.equal.outer(np.unique(samples), samples).astype(float)
    within = null_space(members).T
    between = null_space(np.vstack([within, np.ones(len(y))])).T
    C = kernel + lam * np.eye(len(y))
    given = between @ C @ between.T
    if len(within):
        cross = between @ C @ within.T
        given -= cross @ np.linalg.solve(within @ C @ within.T, cross.T)
    return -minimize_scalar(
        lambda s: -multivariate_normal.logpdf(between @ y, cov=np.exp(s) * given)
    ).fun


SIZES = [[1] * 12, [3] * 8, [1, 1, 2, 1, 1, 1], [1, 4, 2, 1, 3, 2, 2]]


@pytest.mark.parametrize("sizes", SIZES)
@pytest.mark.parametrize("channels", [3, 40])
def test_evidence_is_the_normal_density_up_to_one_constant(sizes, channels):
    X, y, samples = problem(sizes, channels)
    lams = np.array([1e-3, 0.1, 30])
    gaps = [
        Evidence(y, samples, np.ones(len(y))).curve(kernel, lams)
        - [dense_evidence(kernel, y, samples, lam) for lam in lams]
        for kernel in (X @ X.T, 7 * np.outer(X[:, 1], X[:, 1]))
    ]
    assert np.ptp(gaps) < 1e-7


def test_a_penalty_lost_in_rounding_is_passed_over():
    X, y, samples = problem([1] * 30, 2)
    curve = Evidence(y, samples, np.ones(len(y))).curve(X @ X.T, np.array([1e-30, 1.0]))
    assert np.isnan(curve[0])
    assert np.isfinite(curve[1])


def test_copies_of_each_spectrum_do_not_change_the_penalty():
    X, y, samples = problem([1] * 25, 5)
    copies = np.repeat(np.arange(25), 3)
    once = Evidence(y, samples, np.ones(len(y))).best_linear(gram_matrix(X))
    thrice = Evidence(y[copies], samples[copies], np.ones(75)).best_linear(gram_matrix(X[copies]))
    assert thrice.lam == pytest.approx(once.lam)


@pytest.mark.parametrize("sizes", SIZES)
@pytest.mark.parametrize("sigma", [None, 6.0])
def test_left_out_residuals_are_those_of_refitting_the_public_model(sizes, sigma):
    X, y, samples = problem(sizes, 10)
    data = Samples(X, y, samples, samples, np.ones(len(y)))
    lam = 0.05 * data.replicates
    model = Tikhonov(lam=lam) if sigma is None else LSSVM(sigma=sigma, lam=lam)
    refitted = cross_val_predict(model, X, y, groups=samples, cv=LeaveOneGroupOut())
    ours = _left_out(gram_matrix(X), Setting(0.0, 0.05, sigma), data)
    np.testing.assert_allclose(ours, y - refitted, atol=1e-9)
