"""The work spreads over real worker processes, and the results are those of one process."""

import joblib
import numpy as np
import pytest
from sklearn.pipeline import make_pipeline

import specfloor as sf

distributed = pytest.importorskip("distributed")

DATA = sf.datasets.make_raman(10, 150, replicates=2)
MODELS = {
    "raw": sf.regression.PLS(),
    "asls": make_pipeline(sf.preprocessing.BaselineCorrection("asls"), sf.regression.PLS()),
}
JOBS = {
    "search": lambda: sf.evaluation.search(DATA.X, DATA.y, DATA.groups, ["asls"], refine=1).table[
        "rmsecv"
    ],
    "compare": lambda: sf.evaluation.compare(MODELS, DATA.X, DATA.y, DATA.groups).scores["asls"],
    "calibrate": lambda: sf.calibrate(DATA.X[:, ::10], DATA.y, DATA.groups).samples_["predicted"],
}


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, processes=True, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.mark.filterwarnings("ignore::specfloor.SpecfloorWarning")
@pytest.mark.parametrize("job", JOBS)
def test_a_dask_cluster_gives_the_serial_result(client, job):
    with joblib.parallel_config(backend="dask"), distributed.get_task_stream(client) as stream:
        spread = JOBS[job]()
    assert stream.data, "no task ran on the cluster"
    np.testing.assert_allclose(spread, JOBS[job](), rtol=1e-6)


def test_threads_give_the_serial_result():
    with joblib.parallel_config(backend="threading", n_jobs=2):
        spread = JOBS["search"]()
    np.testing.assert_allclose(spread, JOBS["search"](), rtol=1e-9)


def test_a_saved_model_predicts_on_the_workers(client, tmp_path):
    da = pytest.importorskip("dask.array")
    sf.save(tmp_path / "model", model := MODELS["asls"].fit(DATA.X, DATA.y))
    with distributed.get_task_stream(client) as stream:
        found = sf.predictor(tmp_path / "model")(da.from_array(DATA.X, (3, -1))).compute()
    assert stream.data
    np.testing.assert_array_equal(found, model.predict(DATA.X))
