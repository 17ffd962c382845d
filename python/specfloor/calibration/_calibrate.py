"""From spectra to a calibration whose error holds on new samples."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import is_classifier
from sklearn.utils.validation import has_fit_parameter

from .._data import Floats, meta_column
from .._runtime import check_bool, check_choice, check_jobs, warn
from .._validation import check_not_a_channel, group_codes, random_generator
from ..preprocessing import Recipe
from ._channels import Channels, as_matrix
from ._fit import fit_calibrations
from ._names import input_names, spectrum_labels
from ._outcome import NamedSteps
from ._provenance import combined
from ._recipes import Steps, read_before, read_metadata, read_using
from ._responses import holds_classes, may_hold_classes, read_weights, split_columns
from ._runner import Runner
from .results import Calibration, ClassCalibration, MultiCalibration, Settings, Training


def calibrate(
    X: ArrayLike,
    y: ArrayLike | Mapping[str, ArrayLike],
    groups: ArrayLike | None = None,
    x_axis: ArrayLike | None = None,
    random_state: int | np.random.Generator | np.random.RandomState | None = 0,
    *,
    target: str | Sequence[str] | None = None,
    labels: ArrayLike | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    ensemble: bool = True,
    task: str | None = None,
    sample_weight: ArrayLike | None = None,
    before: Steps | None = None,
    using: Steps | None = None,
    metadata: Mapping[str, ArrayLike] | None = None,
) -> Calibration | ClassCalibration | MultiCalibration:
    """Multivariate calibration: fit a model to spectra, and measure its error on unseen samples.

    It tries scatter corrections, derivatives, baselines and regions of the spectrum with linear and
    nonlinear regression, and blends the best. Nested cross-validation repeats that choice without
    the samples that it then predicts, so `rmsep_` and the intervals are not flattered by it.

    Parameters
    ----------
    X : Spectra, DataFrame, DataArray or array of shape (n_spectra, n_channels)
        Uncorrected spectra of at least 5 samples. If it is a `Spectra`, then `y`, `groups`,
        `labels` and `sample_weight` may be the names of its `meta` columns.
    y : array-like of shape (n_spectra,) or (n_spectra, n_responses), or dict of columns
        Reference values, or class labels. A spectrum whose value is missing is left out of that
        response, with a warning.
    groups : array-like of shape (n_spectra,), optional
        The replicates of a sample share a label. Without it they would be predicted from each
        other, and the error would be too small; spectra that look like replicates bring a warning.
    x_axis : array-like of shape (n_channels,), optional
        The channels' positions, by default those that `X` carries. Corrections and plots use them,
        and new spectra are checked against them.
    random_state : int, NumPy generator or None
        Assigns the samples to the folds. An ensemble's predictions do not depend on it, nor
        do a single pipeline's up to 500 spectra.
    target : str or list of str, optional
        The name of each response; by default those that `y` carries.
    labels : array-like of shape (n_spectra,), optional
        A name for each spectrum; by default the DataFrame's index, the group, the file's name or
        the row number.
    n_jobs : int, optional
        joblib's workers; -1 for all.
    progress : bool, optional
        Whether to draw bars; by default only at a terminal or in a notebook.
    ensemble : bool, default True
        False gives the one best pipeline, which is easier to defend and usually less accurate.
    task : {"regression", "classification"}, optional
        By default, text and codes such as "007" are classified, and numbers are regressed on.
    sample_weight : array-like of shape (n_spectra,), optional
        A whole number equals repeating the spectrum within its group, and 0 leaves it out.
    before : list of steps or Recipe, optional
        Steps such as ``[Despike(), Crop(500, 1800)]`` that come first. They are part of the model,
        which therefore takes the instrument's own spectra. From the first step that learns, they
        and the whole choice are refitted in each fold, which takes several times as long.
    using : Recipe, list of steps or estimator, optional
        A method to fit in place of the choice, such as ``Recipe([EMSC(), PLS()])``. It is
        cross-validated, tuning included, and gets the same intervals, limits and report.
    metadata : dict, optional
        Further values of each spectrum, or names of `meta` columns, for the steps whose `fit` takes
        them, such as ``{"analyte": "water"}`` for SPBC.

    Returns
    -------
    Calibration, ClassCalibration or MultiCalibration
        For one response, for classes, and for several responses.

    Examples
    --------
    >>> import specfloor as sf
    >>> data, new = sf.datasets.make_nir(30, 100), sf.datasets.make_nir(5, 100, random_state=1)
    >>> model = sf.calibrate(data.X, data.y)
    >>> model.rmsep_ < model.raw_rmsep_
    True
    >>> low, high = model.predict_interval(new.X, coverage=0.9)
    >>> bool(((low < new.y) & (new.y < high)).mean() >= 0.6), bool((high - low).max() < 0.1)
    (True, True)
    """
    rng, run = random_generator(random_state), Runner(check_jobs(n_jobs), progress)
    ensemble = check_bool("ensemble", ensemble)
    first_steps, method = read_before(before), read_using(using)
    columns = split_columns(X, y, target)
    classify = _is_classification(columns, task, method)
    seed = int(random_state) if isinstance(random_state, Integral) else None
    settings = Settings(first_steps, method, ensemble and not method, classify, seed)

    if len(np.shape(X)) != 2:
        raise ValueError(f"X has shape {np.shape(X)}, but it must hold one spectrum in each row.")
    groups, values = meta_column(X, groups, "groups"), as_matrix(X)
    n_spectra = len(values)
    check_not_a_channel(X, columns, values)
    weights = read_weights(meta_column(X, sample_weight, "sample_weight"), n_spectra)
    _check_weighted(method, weights)
    channels = Channels.of(X, x_axis, values.shape[1])
    spectra = channels.label(values, X)
    compares = Recipe([step for _, step in first_steps + method[:-1]])._needs_neighbours
    given = Training(
        X=values.copy(),
        y=np.empty(0),
        groups=None if groups is None else group_codes(groups, n_spectra),
        weights=weights.copy(),
        labels=spectrum_labels(X, meta_column(X, labels, "labels"), groups, n_spectra),
        metadata=read_metadata(X, metadata, first_steps + method, n_spectra),
        meta=_plain_columns(spectra.meta) if compares else {},
        map_shape=spectra.map_shape if compares else None,
        inputs=input_names(X),
    )
    models, skipped = fit_calibrations(columns, given, channels, settings, rng, run)
    if len(columns) == 1:
        return models.popitem()[1]
    several = {name: each for name in columns if isinstance(each := models.get(name), Calibration)}
    provenance = combined([each._provenance for each in several.values()])
    return MultiCalibration(list(columns), several, skipped, provenance)


def _is_classification(columns: dict[str, Any], task: str | None, using: NamedSteps) -> bool:
    if task is not None:
        check_choice("task", task, ["regression", "classification"])
    uses_classifier = bool(using) and is_classifier(using[-1][1])
    if task == "classification" or (task is None and uses_classifier):
        named = list(columns)
    elif task is None:
        named = [name for name, column in columns.items() if holds_classes(column)]
    else:
        named = []
    if using and bool(named) != uses_classifier:
        model = type(using[-1][1]).__name__
        raise TypeError(
            f"{named[0]} holds classes, but using ends in {model}. End it in a classifier, such as "
            "specfloor.regression.PLSDA."
            if named
            else f"task is 'regression', but using ends in {model}, a classifier. Leave task out."
        )
    if named and len(columns) > 1:
        raise ValueError(
            f"{named[0]} holds classes, which are calibrated one response at a time. Give it alone."
        )
    for name, column in columns.items():
        if task is None and not named and may_hold_classes(column):
            warn(
                f"{name} is text that spells a few whole numbers, and is regressed on. If they are "
                "labels, pass task='classification'; if they are amounts, task='regression'."
            )
    return bool(named)


def _check_weighted(using: NamedSteps, weights: Floats) -> None:
    if using and np.ptp(weights[weights > 0]):
        model = using[-1][1]
        if not has_fit_parameter(model, "sample_weight"):
            raise TypeError(
                f"sample_weight is given, but {type(model).__name__} takes none. Leave the "
                "weights out, or repeat the spectra within their groups."
            )


def _plain_columns(meta: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Return columns that a model file can hold: any objects become their text."""
    return {
        name: np.array([str(cell) for cell in column])
        if column.dtype.kind in "OT"
        else column.copy()
        for name, column in meta.items()
    }
