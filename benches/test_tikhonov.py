"""Tikhonov regression

Leave-one-out over the whole path of `lam`, beside scikit-learn's `RidgeCV` on the same path, with
equal predictions.
"""

import subprocess
import sys

import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import RidgeCV

import specfloor as sf
from real_data import load, shared_path

pytestmark = pytest.mark.filterwarnings("ignore::specfloor.SpecfloorWarning")


@pytest.mark.parametrize("name", ["fish_oil", "corn_mp5", "tablets_nir", "milk_maldi", "tall"])
def test_path_beside_ridge_cv(beside, name):
    if name == "tall":
        data = sf.datasets.make_nir(1500, 200)
        X, y = data.X, data.y
    else:
        data = load(name)
        X, y = data["X"].astype(float), data["Y"][:, 0]
    lams = sf.regression.Tikhonov().fit(X, y).lams_

    def ours():
        return sf.regression.Tikhonov(lam="loo", lams=lams).fit(X, y)

    def theirs():
        return RidgeCV(alphas=lams).fit(X, y)

    assert_allclose(ours().predict(X), theirs().predict(X), atol=1e-6 * y.std())
    beside(f"{len(lams)} values of lam, {len(X)} × {X.shape[1]}", ours, {"RidgeCV": theirs})


# ru_maxrss would count the memory of the parent, from before the exec.
MEMORY = """
import re, sys, numpy as np, specfloor as sf
def peak():
    return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) * 1024 / 1e6
data = np.load(sys.argv[1])
X, y, x = data["X"], data["Y"][:, 0], data["x_axis"]
model = sf.regression.Tikhonov(2, **({options}))
before = peak()
model.fit(X, y)
print(before, peak())
"""


@pytest.mark.memory
@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize(
    "options",
    ["{}", "dict(trend_degree=6, exclude=x > np.median(x))"],
    ids=["plain", "constrained"],
)
def test_memory_on_milk_maldi(record, options):
    command = [
        sys.executable,
        "-c",
        MEMORY.format(options=options),
        shared_path("data/milk_maldi.npz"),
    ]
    before, after = map(float, subprocess.check_output(command).split())
    kind = "" if options == "{}" else ", with constraints"
    record(f"Tikhonov on MALDI spectra{kind}", after - before, "MB")
    assert after - before < 100
