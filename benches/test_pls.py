"""PLS

Cross-validation of 1 to 20 components beside ikpls, with equal RMSECV. Our time includes the checks
and the final fit.
"""

import numpy as np
from ikpls_peer import ikpls_rmsecv

import specfloor as sf
from real_data import load


def test_leave_one_out_on_fish_oil(beside):
    data = load("fish_oil")
    X, y = data["X"], data["Y"][:, 0]

    def ours():
        return sf.regression.PLS().fit(X, y).rmsecv_

    def peer():
        # Algorithm 1 is ikpls' faster one for wide data.
        return ikpls_rmsecv(X, y, np.arange(len(y)), algorithm=1)

    np.testing.assert_allclose(ours(), peer(), rtol=1e-8)
    beside("Leave-one-out on fish oil, 126 × 2263", ours, {"ikpls": peer}, rounds=5)


def test_ten_folds_of_20000_spectra(beside):
    data = sf.datasets.make_nir(20_000, 500)
    labels = np.arange(20_000) // 2000

    def ours():
        return sf.regression.PLS(cv=10).fit(data.X, data.y).rmsecv_

    def peer():
        # Algorithm 2 is ikpls' faster one for tall data.
        return ikpls_rmsecv(data.X, data.y, labels, algorithm=2)

    np.testing.assert_allclose(ours(), peer(), rtol=1e-6)
    beside("Ten folds of 20,000 × 500", ours, {"ikpls": peer})
