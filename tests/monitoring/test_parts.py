import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

from specfloor._monitoring import (
    Intervals,
    Limits,
    Subsample,
    content_hash,
    prediction_limit,
    student_quantile,
    subsample_rows,
)

NO_LIMITS = Limits(dict.fromkeys(["leverage", "spread", "t2", "q"], np.inf), {})


def test_it_needs_neither_scipy_nor_scikit_learn():
    code = "import sys, specfloor._monitoring; assert not {'scipy', 'sklearn'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("dof", [1, 2, 3, 4, 9, 10, 251, 5000])
@pytest.mark.parametrize("coverage", [0.01, 0.5, 0.9, 0.9999])
def test_students_quantile_is_scipys(coverage, dof):
    assert student_quantile(coverage, dof) == pytest.approx(stats.t.isf((1 - coverage) / 2, dof))


@pytest.mark.parametrize("n_blocks", [1, 7, 5000])
def test_a_subsample_is_even_and_the_same_for_any_blocks(n_blocks):
    X, sample = np.arange(4800.0)[:, None] * [1, -1], Subsample(100)
    for block in np.array_split(X, n_blocks):
        sample.add(block)
    assert_array_equal(sample.spectra, X[subsample_rows(4800, 100)])
    assert stats.kstest(sample.rows / 4800, "uniform").pvalue > 0.05
    # Every 48th row would always be the same well of a plate.
    assert len(set(sample.rows % 48)) > 36


@pytest.mark.parametrize("n", [30, 100, 3000])
@pytest.mark.parametrize("tails", [stats.chi2(3), stats.chi2(200), stats.f(20, 10)])
def test_a_limit_is_passed_about_once_in_400_whatever_the_tails(tails, n):
    limits = [prediction_limit(each, n, "q") for each in tails.rvs((100, n), random_state=0)]
    # Tails as short as the normal's fall faster than the exponential, and pass it less often.
    assert 0.0005 < tails.sf(limits).mean() < 0.006


def test_gross_outliers_do_not_raise_a_limit():
    squares = stats.chi2(50).rvs(60, random_state=0)
    assert prediction_limit(np.r_[squares, 1e3, 1e5], 62, "q") == pytest.approx(
        prediction_limit(squares, 60, "q"), rel=0.02
    )


def left_out(n, rng, growth):
    """Four samples in five are zero, and the error grows with the level."""
    measured = np.where(rng.random(n) < 0.8, 0, rng.uniform(0.5, 4, n))
    predicted = measured + 0.05 * (1 + growth * measured) * rng.normal(size=n)
    distances = dict.fromkeys(NO_LIMITS.highest, np.zeros(n))
    columns = {"group": np.arange(n), "weight": np.ones(n)}
    return {"measured": measured, "predicted": predicted, **distances, **columns}


@pytest.mark.parametrize("sign", [1, -1])
def test_intervals_hold_at_every_level_of_a_response_that_is_mostly_one_value(sign):
    rng, held = np.random.default_rng(0), []
    for _ in range(30):
        known, new = left_out(100, rng, 2), left_out(1000, rng, 2)
        for table in known, new:
            table |= {name: 100 + sign * table[name] for name in ("measured", "predicted")}
        half = Intervals.fit(known, NO_LIMITS).half_widths(new, NO_LIMITS, 0.9)
        inside, usual = abs(new["predicted"] - new["measured"]) <= half, new["measured"] == 100
        held.append([inside[usual].mean(), inside[~usual].mean()])
    # With one width for all, the others' interval would hold about half of them.
    assert all(0.87 < each < 0.98 for each in np.mean(held, axis=0))


def test_errors_of_one_size_give_intervals_of_one_width():
    rng = np.random.default_rng(0)
    assert sum(Intervals.fit(left_out(100, rng, 0), NO_LIMITS).growth > 0 for _ in range(100)) <= 2


def test_a_hash_tells_contents_apart_but_not_their_layout():
    X = np.arange(6.0).reshape(2, 3)
    same = X, np.asfortranarray(X), X.astype(">f8")
    assert len({content_hash(each) for each in same}) == 1
    assert content_hash({"a": 1, "b": 2}) == content_hash({"b": 2, "a": 1})
    others = X, X.T, X + 1e-15, X[:0], ["ab"], ["a", "b"], [1], ["1"], [[1], 2], [[1, 2]]
    objects = SimpleNamespace(coef=X), SimpleNamespace(coef=-X)
    assert len({content_hash(each) for each in (*others, *objects)}) == 12
