"""Small fitted models of every kind, and ways to compare and to edit their files."""

import dataclasses
import json
import zipfile

import numpy as np
from sklearn import model_selection
from sklearn.base import BaseEstimator, is_classifier

import specfloor as sf

DATA = sf.datasets.make_nir(30, n_channels=48)
X, Y, NEW, WATER = DATA.X[:24], DATA.y[:24], DATA.X[24:], DATA.concentrations[:24, 1]
ESTIMATORS = {
    f"{module.__name__}.{name}": cls
    for module in (sf.preprocessing, sf.regression, sf.selection, sf.calibration)
    for name in module.__all__
    if isinstance(cls := getattr(module, name), type) and issubclass(cls, BaseEstimator)
    if cls is not sf.Recipe
}
SPLITTERS = [
    model_selection.KFold(3, shuffle=True, random_state=np.random.RandomState(4)),
    model_selection.GroupKFold(3),
    model_selection.GroupShuffleSplit(2, test_size=0.3, random_state=1),
    model_selection.LeaveOneGroupOut(),
    model_selection.LeaveOneOut(),
    model_selection.LeavePGroupsOut(2),
    model_selection.LeavePOut(2),
    model_selection.PredefinedSplit(np.arange(24) % 3),
    model_selection.RepeatedKFold(n_splits=3, n_repeats=2, random_state=2),
    model_selection.ShuffleSplit(2, random_state=3),
    model_selection.TimeSeriesSplit(3, gap=1),
]
_QUICK = {
    "Crop": {"low": 5, "high": 40},
    "GeneticPLS": {"n_intervals": 6, "n_runs": 1, "population": 6, "generations": 2},
    "OPLEC": {"max_rank": 3, "max_components": 4},
}


def fit(cls, X=X, y=Y, analyte=WATER, **params):
    model = cls(**{**_QUICK.get(cls.__name__, {}), **params})
    if is_classifier(model):
        y = np.where(y > np.median(y), "high", "low")
    if cls.__name__ == "Transfer":
        y = np.sqrt(np.abs(np.asarray(X, dtype=float)))
    extra = {"SPBC": {"analyte": analyte}, "EPO": {"groups": np.arange(len(y)) // 2}}
    return model.fit(X, y, **extra.get(cls.__name__, {}))


def outputs(model, X=NEW):
    """Return all that a model says about spectra, by name."""
    methods = ("predict", "predict_proba", "transform", "hotelling_t2", "q_residuals", "outliers")
    return {name: np.asarray(getattr(model, name)(X)) for name in methods if hasattr(model, name)}


def assert_same_outputs(loaded, model, X=NEW):
    for spectra in (X, X[:1]):  # BLAS takes another path for one row.
        found, expected = outputs(loaded, spectra), outputs(model, spectra)
        assert expected
        assert_same(found, expected)


def assert_same(found, expected, where="model"):
    """Compare types, bits and attributes, all the way down."""
    expected = list(expected) if isinstance(expected, range) else expected
    assert type(found) is type(expected) or isinstance(expected, np.str_), where
    if isinstance(expected, np.ndarray | np.generic) and not isinstance(expected, str):
        assert (found.dtype, found.shape) == (expected.dtype, expected.shape), where
        if expected.dtype == object:
            assert_same(found.tolist(), expected.tolist(), where)
        else:
            assert found.tobytes() == expected.tobytes(), where
    elif isinstance(expected, dict):
        assert set(found) == set(expected), where
        for key in expected:
            assert_same(found[key], expected[key], f"{where}.{key}")
    elif isinstance(expected, list | tuple):
        assert_same(dict(enumerate(found)), dict(enumerate(expected)), where)
    elif isinstance(expected, BaseEstimator) or dataclasses.is_dataclass(expected):
        assert_same(vars(found), vars(expected), where)
    else:
        assert str(found) == str(expected), where


def members_of(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def write_members(path, members, compression=zipfile.ZIP_STORED):
    with zipfile.ZipFile(path, "w", compression) as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def edit_json(path, edit):
    """Change a file's JSON in place, leaving the zip and its checksums sound."""
    members = members_of(path)
    document = json.loads(members["model.json"])
    edit(document)
    write_members(path, {**members, "model.json": json.dumps(document)})
