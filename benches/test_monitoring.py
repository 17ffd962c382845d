"""Flags, drift and updates

Nine kinds of fault are put into the held-out spectra of 22 sets. On nine real shifts, updates are
compared with tuned PLS whose bias is corrected on ten random samples.
"""

import numpy as np
import pytest
from calibrate_accuracy import peers, read, splits
from scipy.stats import gmean

import specfloor as sf
from real_data import load, shared_path

pytestmark = pytest.mark.filterwarnings("ignore::specfloor.SpecfloorWarning")


def held_out_sets():
    """Yield the spectra, values and groups that calibrate, and other spectra of the same kind."""
    folder = shared_path("data")
    for path in [*sorted(folder.glob("*.npz")), *sorted(folder.glob("regression/*.npz"))]:
        X, y, groups = read(path, 0)
        train, test = next(splits(groups))
        yield X[train], y[train], groups[train], X[test]
    tablets = load("transfer/shootout")
    X = tablets["X"].astype(float)
    yield X[:155], tablets["Y"][:155, 0], None, X[tablets["test"]]


def faulty(X):
    """Return readings that are no spectrum of the sample at all, and distorted ones."""
    rng, count = np.random.default_rng(0), X.shape[1]
    height, along = np.ptp(X, axis=1)[:, None], np.linspace(0, 1, count)
    level = np.median(np.abs(np.diff(X, 2))) / 10 + height.mean() / 1e4
    dark, place = rng.normal(0, level, X.shape), rng.uniform(0.1, 0.9, (len(X), 1))
    moved = np.minimum(np.arange(count) + max(1, round(count / 200)), count - 1)
    band = np.exp(-(((along - place) / 0.02) ** 2) / 2) / 5
    spike = np.arange(count) == np.floor(place * count)
    saturated = X.clip(max=np.quantile(X, 0.85, axis=1)[:, None])
    nonsense = [dark, X.min(axis=1)[:, None] + height * along + dark, X[:, ::-1]]
    return nonsense, [100 * X, X / 5, X + height * band, X[:, moved], saturated, X + height * spike]


@pytest.mark.accuracy
def test_faults_are_flagged_and_ordinary_spectra_spared(record):
    missed, alarms, drifts = [], [], []
    for X, y, groups, new in held_out_sets():
        model, (nonsense, distorted) = sf.calibrate(X, y, groups), faulty(new)
        clean, flags = model.diagnose(new), [model.outliers(each) for each in nonsense]
        for table in map(model.diagnose, distorted):
            harmless = np.abs(table["predicted"] - clean["predicted"]) <= 3 * model.rmsep_
            flags.append(table["outlier"][~harmless])
        missed.append(1 - np.concatenate(flags).mean())
        alarms.append(clean["outlier"].mean())
        drifts.append(model.drift(new).shifted)
    record("Harmful faults missed, worst set", 100 * max(missed), "%")
    record("False alarms, mean", 100 * np.mean(alarms), "%")
    record("Sets with a false drift", sum(drifts))
    assert max(missed) <= 0.02
    assert np.mean(alarms) <= 0.025
    assert sum(drifts) <= 2


def divided(data, is_new, is_old=None, response=0, instrument="X"):
    """Return the spectra and values of at most 200 old samples, and of 150 new ones."""
    y, found = data["Y"][:, response].astype(float), []
    for name, mask, most in (
        ("X", ~is_new if is_old is None else is_old, 200),
        (instrument, is_new, 150),
    ):
        shuffled = np.random.default_rng(0).permutation(np.flatnonzero(mask & np.isfinite(y)))
        rows = np.sort(shuffled[:most])
        found += [data[name][rows].astype(float), y[rows]]
    return found


def shifts():
    """Yield another instrument, scale of production, type of tablet, species, and a fermenter."""
    datasets = pytest.importorskip("chemotools.datasets")
    shootout, tablets = load("transfer/shootout"), load("tablets_nir")
    scale_up, leaves = load("shift/tablets_scale_up_nir"), load("shift/leaves_visnir")
    yield divided(shootout, shootout["test"], instrument="X_2")
    for column, level in ("batch_scale", 0), ("batch_scale", 2), ("tablet_type", 4):
        yield divided(tablets, tablets[column] == level)
    for level in 1, 2:
        yield divided(scale_up, scale_up["scale"] == level, scale_up["scale"] == 0)
    for response, species in enumerate([["HEAN3"], ["POPUL", "SOLYL"]]):
        yield divided(leaves, np.isin(leaves["species"], species), response=response)
    (X, y), (run, hplc) = datasets.load_fermentation_train(), datasets.load_fermentation_test()
    times, axis = hplc["time"].to_numpy(), X.columns.astype(float)
    rows, useful = np.round(1625 * times / times.max()).astype(int), abs(axis - 1250) <= 300
    old, new = X.to_numpy()[:, useful], run.to_numpy()[rows][:, useful]
    yield old, y.to_numpy()[:, 0], new, hplc["glucose"].to_numpy()


def updates(model, tuned, new, values):
    """Return errors over the peer's, and the coverage. Ten of one half update; the other tests."""
    errors, held = [], []
    for seed in range(3):
        pool, test = np.array_split(np.random.default_rng(seed).permutation(len(values)), 2)
        tens = pool[:10], pool[sf.select_samples(new[pool], 10, model)]
        models = [model, *(model.update(new[ten], values[ten]) for ten in tens)]
        peer = tuned[test] - np.mean((tuned - values)[tens[0]])
        errors.append(
            np.array([peer, *(each.predict(new[test]) for each in models)]) - values[test]
        )
        held.append(models[1].validate(new[test], values[test]).coverage)
    peer, *ours = np.sqrt(np.mean(np.square(errors), axis=(0, 2)))
    return [*(each / peer for each in ours), np.mean(held)]


@pytest.mark.accuracy
def test_shifts_are_noticed_and_ten_samples_mend_them(record):
    noticed, rows = [], []
    for X, y, new, values in shifts():
        model, every = sf.calibrate(X, y), np.arange(len(y) + len(values))
        if model.validate(new, values).rmsep > 2 * model.rmsep_:
            noticed.append(model.drift(new).shifted)
        both = np.vstack([X, new]), np.append(y, values)
        tuned = peers(*both, every, every[: len(y)], every[len(y) :])[1]
        rows.append(updates(model, np.ravel(tuned), new, values))
    *errors, coverage = np.transpose(rows)
    none, random, chosen = map(gmean, errors)
    record("Harmful shifts noticed", f"{sum(noticed)} of {len(noticed)}")
    record("Error over the peer's, no update", none)
    record("The same, ten random samples", random)
    record("The same, ten chosen samples", chosen)
    record("Updated 90% interval's coverage, median", 100 * np.median(coverage), "%")
    record("The same, least", 100 * coverage.min(), "%")
    assert all(noticed)
    assert round(random, 2) <= 0.61
    assert round(chosen, 2) <= 0.56
    assert 0.88 <= np.median(coverage) <= 0.96
    assert coverage.min() >= 0.8


def test_the_cost_of_judging_spectra(cost):
    oil = load("fish_oil")
    model, X = sf.calibrate(oil["X"], oil["Y"][:, 0], oil["groups"]), np.tile(oil["X"], (16, 1))
    assert np.allclose(model.diagnose(X)["predicted"], model.predict(X))
    cost(
        "diagnose, 2,016 fish oil spectra",
        lambda: model.diagnose(X),
        "predict",
        lambda: model.predict(X),
    )
