import numpy as np
import pandas as pd
import pytest
from pybaselines import Baseline
from sklearn.cross_decomposition import PLSRegression
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict

import specfloor as sf
from real_data import load
from specfloor.evaluation import rmsep, search
from specfloor.evaluation._grids import points_around

DATA = sf.datasets.make_raman(8, 200, replicates=2)


def test_curves_are_those_of_pybaselines_and_scikit_learn():
    grids = {"asls": {"lam": [1e3, 1e5], "p": 0.05}}
    found = search(DATA.X, DATA.y, DATA.groups, grids, max_components=4)
    assert found.table["params"] == [{}, {"lam": 1e3, "p": 0.05}, {"lam": 1e5, "p": 0.05}]
    for row, params in enumerate(found.table["params"]):
        X = DATA.X - ([Baseline().asls(x, **params)[0] for x in DATA.X] if params else 0)
        X /= np.linalg.norm(X, axis=1, keepdims=True)
        cv = list(LeaveOneGroupOut().split(X, groups=DATA.groups))
        models = [PLSRegression(k, scale=False) for k in (1, 2, 3, 4)]
        curve = [rmsep(DATA.y, cross_val_predict(model, X, DATA.y, cv=cv)) for model in models]
        np.testing.assert_allclose(found.curves[row], curve, rtol=1e-7)
        assert found.table["n_components"][row] == np.argmin(curve) + 1
    assert found.best_rmsecv == found.curves.min()


def test_fish_oil_gives_the_known_errors():
    data = load("fish_oil")
    X, y = data["X"].reshape(42, 3, -1).mean(axis=1), data["Y"][::3, 0]
    found = search(X, y, grids={"asls": {"lam": 1e7, "p": 0.11}}, max_components=3)
    np.testing.assert_allclose(found.curves[1], [2.71, 2.63, 2.62], atol=0.005)


@pytest.mark.parametrize("normalize", ["l1", "snv", None])
def test_best_estimator_is_the_best_row(normalize):
    frame = pd.DataFrame(DATA.X, columns=[f"c{k}" for k in range(200)])
    found = search(frame, DATA.y, None, "asls", normalize, cv=4, exclude=np.arange(200) % 9 == 0)
    again = sf.evaluation.rmsecv(found.best_estimator, frame, DATA.y, cv=4)
    assert again == pytest.approx(found.best_rmsecv, rel=1e-8)


def test_by_default_the_short_list_runs_over_its_grids():
    found = search(DATA.X, DATA.y, x_axis=DATA.x_axis)
    counts = found.to_frame()["method"].value_counts().to_dict()
    sizes = {
        name: np.prod([len(values) for values in method.grid(200).values()])
        for name, method in sf.baseline.METHODS.items()
        if name in sf.baseline.SHORT_LIST
    }
    assert len(sizes) >= 15
    assert counts == {"none": 1, **sizes}
    assert not any(found.table["error"])
    assert len(repr(found).splitlines()) == len(counts) + 2


def test_a_candidate_that_fails_is_a_row_with_its_reason():
    found = search(DATA.X, DATA.y, grids={"asls": {"p": [0.01, 7]}, "arpls": {"lam": -1}}, refine=1)
    assert "p=7" in found.table["error"][2]
    assert "lam=-1" in found.table["error"][3]
    assert np.isnan(found.curves[2:4]).all()
    assert np.isfinite(found.best_rmsecv)
    assert "failed" in repr(found)


def test_refinement_leaves_a_poor_grid_and_tries_nothing_twice():
    found = search(DATA.X, DATA.y, grids={"asls": {"lam": [1.0, 10.0]}}, refine=6)
    lams = [params["lam"] for params in found.table["params"][1:]]
    errors = found.table["rmsecv"][1:]
    assert len(set(lams)) == len(lams)
    assert not 1 <= lams[errors.argmin()] <= 10
    assert errors.min() < errors[:2].min()


@pytest.mark.parametrize(
    ("tried", "best", "expected"),
    [
        ([1e2, 1e4, 1e6], 1e4, [1e3, 1e5]),
        ([1e2, 1e4], 1e4, [1e3, 1e6]),
        ([1e2, 1e4], 1e2, [1.0, 1e3]),
        ([0.5, 0.9], 0.9, [0.75, 0.9878]),
        ([10, 40], 40, [20, 160]),
        ([1, 2], 1, []),
        ([0, 4], 0, [2]),
        ([True, False], True, []),
        ([None, 3.0], 3.0, []),
    ],
)
def test_refinement_halves_steps_and_widens_at_edges(tried, best, expected):
    fresh = points_around({"a": best}, [{"a": value} for value in tried])
    assert fresh == [{"a": value} for value in expected]


def test_mistakes_are_refused_before_any_work():
    with pytest.raises(ValueError, match="Did you mean 'asls'"):
        search(DATA.X, DATA.y, grids={"als": {}})
    with pytest.raises(TypeError, match="Did you mean 'lam'"):
        search(DATA.X, DATA.y, grids={"asls": {"lamb": [1]}})
    with pytest.raises(ValueError, match="no values"):
        search(DATA.X, DATA.y, grids={"asls": {"lam": []}})
    with pytest.raises(TypeError, match="grids="):
        search(DATA.X, DATA.y, grids={"lam": [1e5]})
    with pytest.raises(ValueError, match="n_jobs=0"):
        search(DATA.X, DATA.y, n_jobs=0)


def test_progress_is_drawn_only_when_asked_or_watched(capsys, monkeypatch):
    import tqdm

    drawn = []
    original = tqdm.tqdm
    monkeypatch.setattr(
        tqdm, "tqdm", lambda *a, **k: drawn.append(not k["disable"]) or original(*a, **k)
    )
    search(DATA.X, DATA.y, grids=[])
    assert capsys.readouterr().err == ""
    search(DATA.X, DATA.y, grids=[], progress=True)
    assert drawn == [False, True]


def test_ctrl_c_is_not_taken_for_a_failed_candidate():
    class Interrupting:
        def __array__(self, *args, **kwargs):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        search(DATA.X, DATA.y, grids={"asls": {"weights": [Interrupting()]}})
