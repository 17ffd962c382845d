"""Several models on the same random splits."""

import itertools
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, clone
from sklearn.pipeline import Pipeline

from .._data import Table, describe_error, find_axis, to_frame, to_text
from .._runtime import check_choice, spread, warn
from .._validation import Floats, Folds, Rows, Seed, random_generator
from ._fitting import as_rows, check_regressor, take
from ._metrics import rmsep
from ._routing import PerSample, apply_routed, estimates_analyte, fit_routed, takes
from ._splits import repeated_splits


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The result of `compare`.

    Attributes
    ----------
    table : dict of columns
        One row for each model, in the order given:

        - ``name``
        - ``rmsep``, ``rmsep_sd``: mean and standard deviation over the splits
        - ``difference``, ``difference_sd``: the same for its RMSEP minus the reference's
        - ``difference_se``: the standard error of that mean, allowing for the overlap of the
          splits (Nadeau and Bengio, 2003). A difference within two of these may be chance.
        - ``wins``: the fraction of splits in which it beat the reference
        - ``error``: why it failed, or "". A model that failed in any split has NaN throughout.
    scores : dict of arrays of shape (n_splits,)
        Each model's RMSEP in each split; NaN where it failed.
    predictions : dict of lists of arrays
        Each model's predictions for each split's test rows.
    splits : list of (training rows, test rows)
    reference : str
        The model that differences are taken from.
    best : str
        The model with the least mean RMSEP.
    """

    table: Table
    scores: dict[str, Floats]
    predictions: dict[str, list[Floats]]
    splits: Folds
    reference: str
    best: str

    def to_frame(self) -> Any:
        """Return `table` as a pandas DataFrame."""
        return to_frame(self.table)

    def __repr__(self) -> str:
        title = f"RMSEP over {len(self.splits)} splits; differences are from {self.reference!r}"
        return f"{title}\n{to_text(self.table, np.argsort(self.table['rmsep'], kind='stable'))}"


def compare(
    estimators: Mapping[str, BaseEstimator],
    X: ArrayLike,
    y: ArrayLike | str,
    groups: ArrayLike | str | None = None,
    n_splits: int = 20,
    test_size: float = 0.3,
    random_state: Seed = 0,
    *,
    reference: str | None = None,
    metadata: Mapping[str, Any] | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Comparison:
    """Fit each model afresh on the same random splits, and compare their errors pair by pair.

    Parameters
    ----------
    estimators : dict
        Names and scikit-learn regressors or pipelines. Every step is fitted inside each split.
        A `random_state` left at None is seeded from ours.
    X : array-like or Spectra of shape (n_spectra, n_channels)
    y : array-like of shape (n_spectra,), or the name of a column of ``X.meta``
    groups : array-like of shape (n_spectra,) or name, optional
        Replicates share a label and stay on one side of each split. The labels also reach every
        step whose `fit` takes `groups`, and every `cv` inside a model, such as `GridSearchCV`'s.
    n_splits, test_size, random_state
        As for `repeated_splits`.
    reference : str, optional
        The model that differences are taken from; by default the first.
    metadata : dict of arrays, optional
        Further values for each spectrum, such as ``{"analyte": water}``. The training rows' values
        go to every step whose `fit` takes that name, and the test rows' to every step whose
        `transform` does; to SPBC only if its `scheme` is "full". A value may name a column.
    n_jobs : int, optional
        joblib's workers; -1 for all. Its active backend is used, so Dask works too.
    progress : bool, optional
        Whether to draw a bar; by default only at a terminal or in a notebook.

    Returns
    -------
    Comparison

    References
    ----------
    Nadeau and Bengio (2003), Machine Learning 52, 239-281, for the standard error.
    https://doi.org/10.1023/A:1024068626366

    Examples
    --------
    >>> import specfloor as sf
    >>> data = sf.datasets.make_nir(40)
    >>> models = {"one": sf.regression.PLS(1), "tuned": sf.regression.PLS()}
    >>> sf.evaluation.compare(models, data.X, data.y, n_splits=5).best
    'tuned'
    """
    _check_estimators(estimators)
    names = list(estimators)
    reference = names[0] if reference is None else check_choice("reference", reference, names)
    X, y, per_sample = as_rows(X, y, {"groups": groups, **(metadata or {})})
    for key in metadata or {}:
        if not any(takes(model, key) for model in estimators.values()):
            raise ValueError(f"metadata has {key!r}, but no step's fit takes that name.")
    unsure = [
        name for name in names if "analyte" in per_sample and estimates_analyte(estimators[name])
    ]
    if unsure:
        warn(
            f"{unsure[0]!r} is scored in SPBC's partial scheme, which estimates the analyte of the "
            "test spectra. Give SPBC scheme='full' to use the known values, or scheme='partial'."
        )
    rng = random_generator(random_state)
    splits = repeated_splits(len(y), per_sample.get("groups"), n_splits, test_size, rng)
    tasks = [
        (head, tails, X, y, per_sample, train, test, seed)
        for (train, test), seed in zip(splits, rng.integers(2**31, size=n_splits), strict=True)
        for head, tails in _families(estimators, find_axis(X) is not None)
    ]

    predictions: dict[str, list[Floats]] = {name: [] for name in names}
    errors = dict.fromkeys(names, "")
    for outcomes in spread(_predict_family, tasks, n_jobs, progress, "compare"):
        for name, (predicted, error) in outcomes.items():
            predictions[name].append(predicted)
            errors[name] = errors[name] or error
    _report_failures(errors)
    scores = {
        name: np.array(
            [
                np.sqrt(np.mean((p - y[test]) ** 2))
                for p, (_, test) in zip(each, splits, strict=True)
            ]
        )
        for name, each in predictions.items()
    }
    table = {**_summary(scores, reference, splits), "error": list(errors.values())}
    best = names[int(np.nanargmin(table["rmsep"]))]
    return Comparison(table, scores, predictions, splits, reference, best)


def full_cross(*stages: Mapping[str, BaseEstimator | None]) -> dict[str, Pipeline]:
    """Return a pipeline for every way to take one option from each stage, ready for `compare`.

    Parameters
    ----------
    *stages : dict
        Names and estimators, in the order that they run: say preprocessing, selection and
        regression. None skips a stage. Pipelines that differ only in the last stage share their
        earlier steps, which `compare` then fits once in each split.

    Returns
    -------
    dict of names and Pipelines

    Examples
    --------
    >>> import specfloor as sf
    >>> from sklearn.preprocessing import StandardScaler
    >>> scaling = {"raw": None, "scaled": StandardScaler()}
    >>> list(sf.evaluation.full_cross(scaling, {"pls": sf.regression.PLS()}))
    ['raw + pls', 'scaled + pls']
    """
    if not stages or not all(isinstance(stage, Mapping) and stage for stage in stages):
        raise TypeError("Each stage must be a dict with at least one name and estimator.")
    _check_estimators(stages[-1])
    return {
        " + ".join(str(name) for name, _ in options): Pipeline(
            [(f"stage{k}", step) for k, (_, step) in enumerate(options, 1) if step is not None]
        )
        for options in itertools.product(*(stage.items() for stage in stages))
    }


def _check_estimators(estimators: Mapping[str, BaseEstimator]) -> None:
    if not isinstance(estimators, Mapping) or not estimators:
        raise TypeError('estimators must be a dict of names and models, such as {"raw": PLS()}.')
    for name, model in estimators.items():
        check_regressor(repr(name), model)


def _families(
    estimators: Mapping[str, BaseEstimator], on_axis: bool
) -> list[tuple[Pipeline | None, dict[str, BaseEstimator]]]:
    """Gather the pipelines whose steps before the last are the very same objects."""
    families: dict[Any, tuple[Pipeline | None, dict[str, BaseEstimator]]] = {}
    for name, model in estimators.items():
        # A step that computes with the axis must stay in one Pipeline with the first.
        if type(model) is Pipeline and len(model) > 1 and not (on_axis and _uses_axis(model[-1])):
            key = tuple(id(step) for _, step in model.steps[:-1])
            families.setdefault(key, (model[:-1], {}))[1][name] = model[-1]
        else:
            families["alone", name] = (None, {name: model})
    return list(families.values())


def _uses_axis(step: BaseEstimator) -> bool:
    names = step.get_params() if hasattr(step, "get_params") else ()
    return any(name.rpartition("__")[2] == "x_axis" for name in names)


def _predict_family(
    head: Pipeline | None,
    tails: dict[str, BaseEstimator],
    X: Any,
    y: Floats,
    per_sample: PerSample,
    train: Rows,
    test: Rows,
    seed: int,
) -> dict[str, tuple[Floats, str]]:
    """Return each model's test predictions, and its reason if it failed."""
    known, new = take(X, train), take(X, test)
    of_known, of_new = (
        {key: each[rows] for key, each in per_sample.items()} for rows in (train, test)
    )
    failed = np.full(len(test), np.nan)
    if head is not None:
        try:
            head = _seeded(head, seed)
            known = fit_routed(head, "fit_transform", known, y[train], of_known)
            new = apply_routed(head, "transform", new, of_new)
        except Exception as error:
            return dict.fromkeys(tails, (failed, describe_error(error)))
    outcomes = {}
    for name, tail in tails.items():
        try:
            # Copies, because a model with copy=False would spoil its siblings' data.
            model = _seeded(tail, seed)
            fit_routed(model, "fit", deepcopy(known), y[train], of_known)
            predicted = apply_routed(model, "predict", deepcopy(new), of_new)
            rmsep(y[test], predicted)  # refuses NaN and a wrong shape
            outcomes[name] = (np.ravel(predicted).astype(np.float64), "")
        except Exception as error:
            outcomes[name] = (failed, describe_error(error))
    return outcomes


def _seeded(estimator: BaseEstimator, seed: int) -> BaseEstimator:
    model = clone(estimator)
    unset = [
        key
        for key, value in model.get_params().items()
        if value is None and key.rpartition("__")[2] == "random_state"
    ]
    return model.set_params(**dict.fromkeys(unset, int(seed)))


def _report_failures(errors: dict[str, str]) -> None:
    failed = [name for name, error in errors.items() if error]
    if len(failed) == len(errors):
        raise ValueError(f"Every model failed. {failed[0]!r} gave {errors[failed[0]]}")
    if failed:
        warn(
            f"{len(failed)} of {len(errors)} models failed, and have NaN for their error; see "
            f"table['error']. {failed[0]!r} gave {errors[failed[0]]}"
        )


def _summary(scores: dict[str, Floats], reference: str, splits: Folds) -> Table:
    errors = np.array(list(scores.values()))
    differences = errors - scores[reference]
    overlap = np.mean([len(test) / len(train) for train, test in splits])

    def deviation(values: Floats) -> Floats:
        return values.std(axis=1, ddof=1) if len(splits) > 1 else np.full(len(values), np.nan)

    return {
        "name": list(scores),
        "rmsep": errors.mean(axis=1),
        "rmsep_sd": deviation(errors),
        "difference": differences.mean(axis=1),
        "difference_sd": deviation(differences),
        "difference_se": deviation(differences) * np.sqrt(1 / len(splits) + overlap),
        "wins": np.where(np.isnan(differences), np.nan, differences < 0).mean(axis=1),
    }
