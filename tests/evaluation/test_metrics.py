import numpy as np
import pytest
from sklearn import metrics
from sklearn.linear_model import Ridge
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict

import specfloor as sf
from specfloor.evaluation import bias, mard, r2, repeated_splits, rmsecv, rmsep, rpd


@pytest.mark.parametrize("shape", [(20,), (20, 3)])
def test_metrics_are_scikit_learns(shape):
    y, predicted = np.random.default_rng(0).normal(size=(2, *shape))
    each = {"multioutput": "raw_values"}
    error = metrics.root_mean_squared_error(y, predicted, **each)
    relative = metrics.mean_absolute_percentage_error(y, predicted, **each)
    np.testing.assert_allclose(rmsep(y, predicted), error)
    np.testing.assert_allclose(r2(y, predicted), metrics.r2_score(y, predicted, **each))
    np.testing.assert_allclose(mard(y, predicted), 100 * relative)
    np.testing.assert_allclose(rpd(y, predicted), y.std(axis=0, ddof=1) / error)
    np.testing.assert_allclose(bias(y, y + 0.5), 0.5)


def test_a_column_is_paired_with_a_vector():
    y = np.arange(5.0)
    assert rmsep(y, y[:, None] + 1) == 1
    assert rpd(y, y) == np.inf


@pytest.mark.parametrize(
    ("metric", "y", "predicted", "message"),
    [
        (rmsep, [1, 2], [1, 2, 3], "shape"),
        (rmsep, [], [], "not empty"),
        (rmsep, [1, np.nan], [1, 2], "y contains NaN"),
        (bias, [1, 2], [1, np.inf], "predicted contains"),
        (r2, [1, 1], [1, 2], "constant"),
        (mard, [1, 0], [1, 2], "0 in row 1"),
    ],
)
def test_what_has_no_value_is_refused(metric, y, predicted, message):
    with pytest.raises(ValueError, match=message):
        metric(y, predicted)


def test_rmsecv_leaves_out_whole_groups():
    data = sf.datasets.make_nir(8, 50, replicates=3)
    logo = LeaveOneGroupOut()
    predicted = cross_val_predict(Ridge(), data.X, data.y, groups=data.groups, cv=logo)
    assert rmsecv(Ridge(), data.X, data.y, data.groups) == pytest.approx(rmsep(data.y, predicted))


def test_splits_keep_replicates_together_and_repeat_with_their_seed():
    groups = np.random.default_rng(0).choice(list("abcdefghij"), 60)
    splits = repeated_splits(60, groups, 30)
    for train, test in splits:
        assert sorted([*train, *test]) == list(range(60))
        assert not set(groups[train]) & set(groups[test])
        assert len(set(groups[test])) == 3
    tests = [tuple(test) for _, test in splits]
    assert len(set(tests)) > 20
    assert tests == [tuple(test) for _, test in repeated_splits(60, groups, 30)]
    assert tests != [tuple(test) for _, test in repeated_splits(60, groups, 30, random_state=1)]


def test_test_size_is_a_share_or_a_count():
    assert len(repeated_splits(100, test_size=0.07)[0][1]) == 7
    assert len(repeated_splits(100, test_size=9)[0][1]) == 9
    with pytest.raises(ValueError, match="leaves none to train on"):
        repeated_splits(10, test_size=10)


def test_r2_as_a_squared_correlation_ignores_bias_and_slope():
    y, predicted = np.random.default_rng(0).normal(size=(2, 30))
    expected = np.corrcoef(y, predicted)[0, 1] ** 2
    assert r2(y, 5 - 3 * predicted, correlation=True) == pytest.approx(expected)
    assert r2(y, np.full(30, 0.1), correlation=True) == 0
