"""A fitted model, carried to a second instrument."""

from copy import copy, deepcopy
from dataclasses import replace
from typing import Any, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, clone
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from .._base import expected_input, links_of
from .._data import (
    Description,
    Floats,
    Rows,
    Spectra,
    as_axis,
    describe,
    find_axis,
    label_numbers,
    meta_column,
)
from .._runtime import muted, warn
from .._validation import folds_from_labels, group_codes
from ..preprocessing import Recipe, Transfer
from ._blanks import find_blanks
from ._channels import Channels, as_matrix
from ._monitor import with_room_for_transfer
from ._names import input_names
from ._provenance import record
from ._standards import paired_by_name, replicate_groups
from ._steps import chained_like
from .results import Model, MultiCalibration, Result, TransferredCalibration

_Model = TypeVar("_Model", bound=Model)

_FOLDS = 5
_FEWEST_TO_VALIDATE = 4


@overload
def transfer(
    model: Result,
    *,
    primary: ArrayLike,
    secondary: ArrayLike,
    method: str = ...,
    groups: ArrayLike | str | None = ...,
    **options: Any,
) -> TransferredCalibration: ...
@overload
def transfer(
    model: BaseEstimator,
    *,
    primary: ArrayLike,
    secondary: ArrayLike,
    method: str = ...,
    groups: ArrayLike | str | None = ...,
    **options: Any,
) -> Pipeline: ...
def transfer(
    model: Result | BaseEstimator,
    *,
    primary: ArrayLike,
    secondary: ArrayLike,
    method: str = "auto",
    groups: ArrayLike | str | None = None,
    **options: Any,
) -> TransferredCalibration | Pipeline:
    """Calibration transfer: turn a fitted model into one for a second instrument.

    It fits a `specfloor.preprocessing.Transfer` to standards that were measured on both, and puts
    it before the model, which is not refitted or changed.

    Parameters
    ----------
    model : calibration, or fitted estimator or Pipeline
        The primary instrument's.
    primary, secondary : spectra
        The same standards, in the same order, uncorrected. Their axes may differ. If both name
        the same standards, but in another order, they are paired by name, with a warning.
    method : {"auto", "offset", "pds", "sst", "ds"}, default "auto"
    groups : array-like of shape (n_standards,) or str, optional
        The same label for the replicates of one standard, or a column in the `meta` of `secondary`.
        Without it, spectra that are near copies count as replicates, with a warning.
    **options
        For `Transfer`, such as `x_axis` for a bare array of the secondary's spectra.

    Returns
    -------
    TransferredCalibration or Pipeline
        The former for a calibration. It also knows the error that the transfer adds, and widens
        its intervals by that.

    Examples
    --------
    >>> import specfloor as sf
    >>> data = sf.datasets.make_nir(40, 100)
    >>> model = sf.regression.PLS().fit(data.X, data.y)
    >>> other = 0.9 * data.X + 0.05
    >>> moved = sf.transfer(model, primary=data.X[:12], secondary=other[:12])
    >>> bool(abs(moved.predict(other) - model.predict(data.X)).max() < 1e-3)
    True
    """
    if not isinstance(model, Result):
        check_is_fitted(model)
    targets, spectra = as_matrix(primary), as_matrix(secondary)
    to = _primary_axis(model, primary, targets)
    for name, values in [("primary", targets), ("secondary", spectra)]:
        for row in np.flatnonzero(find_blanks(values) | ~np.isfinite(values).all(axis=1))[:1]:
            raise ValueError(
                f"Standard {row + 1} (counted from 1) is blank or has missing values on the {name} "
                "instrument. Leave it out on both."
            )
    targets = targets[paired_by_name(primary, secondary, targets, spectra)]
    labels = meta_column(secondary, groups, "groups")
    if labels is None and len(targets) == len(spectra):
        labels = replicate_groups(secondary, targets, spectra)
    step = Transfer(method, **{"to": to, **options})
    step.fit(secondary if np.ndim(secondary) == 2 else spectra, targets, labels)
    if not isinstance(model, Result):
        model = deepcopy(model)
        steps = model.steps if isinstance(model, Pipeline) else Recipe([model]).steps
        return chained_like(model, [("transfer", step), *steps])

    codes = group_codes(labels, len(spectra))
    n_standards = int(codes.max()) + 1
    provenance = record(
        [step, model.id_],
        {"transfer": step.method_, "standards": n_standards},
        list(dict.fromkeys(input_names(primary) + input_names(secondary))),
        [targets, spectra, codes],
        Channels.of(secondary, step.x_axis, spectra.shape[1]),
        model.id_,
    )
    if n_standards < _FEWEST_TO_VALIDATE:
        warn(
            f"The error of a transfer takes {_FEWEST_TO_VALIDATE} standards to estimate, but there "
            f"are {n_standards}. Intervals and outlier limits stay those of the primary."
        )
        unknown = np.nan * getattr(model, "rmsep_", 1.0)
        return TransferredCalibration(step, model, unknown, n_standards, provenance)
    # The standards are on the primary's channels now, with the labels that steps may go by.
    measured = model._channels.label(targets, secondary)
    moved = measured.replace(X=_cross_transferred(step, spectra, targets, codes))
    with muted():
        old, new = model._predictions(measured), model._predictions(moved)
        if hasattr(model, "classes_"):
            error = np.mean(old != new)
        else:
            error = np.sqrt(np.mean((new - old) ** 2, axis=0))
        note = (
            f"This model was transferred to a second instrument ({step.method_}, {n_standards} "
            "standards). The errors shown here are those on the primary."
        )
        adapted = _adapted(model, measured, moved, n_standards, note)
    added = error if error.ndim else float(error)
    return TransferredCalibration(step, adapted, added, n_standards, provenance)


def _primary_axis(model: Result | BaseEstimator, primary: Any, targets: Floats) -> Floats | None:
    """Return the axis of the standards on the primary, which must be what the model takes."""
    expected, first = expected_input(model), links_of(model)[0].step
    if expected is None:  # Another library's model knows the labels of a frame at most.
        names = getattr(first, "feature_names_in_", None)
        axis = None if names is None else label_numbers(names)
        expected = Description(getattr(first, "n_features_in_", None), axis)
    remedy = "Are the two instruments' spectra swapped?"
    found = describe(primary).replace(n_channels=None)
    found.check_against(expected, "primary", "the model's axis", remedy)
    if expected.n_channels not in (None, targets.shape[1]):
        raise ValueError(
            f"primary has {targets.shape[1]} channels, but the model takes {expected.n_channels}. "
            f"{remedy}"
        )
    return find_axis(primary) if as_axis(expected.x_axis) is None else expected.x_axis


def _cross_transferred(step: Transfer, spectra: Floats, targets: Floats, codes: Rows) -> Floats:
    """Return each standard as it is transferred by the chosen method, fitted without it."""
    moved = np.empty(targets.shape)
    for train, test in folds_from_labels(codes % _FOLDS):
        rank = step.n_components and min(step.n_components, len(train) - 1)
        fold = clone(step).set_params(
            method=step.method_, x_axis=step._source, to=step.x_axis_, n_components=rank
        )
        with muted():
            fold.fit(spectra[train], targets[train], codes[train])
        moved[test] = fold._apply(spectra[test])
    return moved


def _adapted(model: Result, measured: Spectra, moved: Spectra, count: int, note: str) -> Result:
    """Return the calibration with `note`, and with room for the transfer in its outlier limits."""
    model = copy(model)
    if isinstance(model, TransferredCalibration):
        measured, moved = model._moved(measured), model._moved(moved)
        model.calibration_ = _adapted(model.calibration_, measured, moved, count, note)
    elif isinstance(model, MultiCalibration):
        model.models_ = {
            name: _with_room(one, measured, moved, count, note) for name, one in model.items()
        }
    elif isinstance(model, Model):
        return _with_room(model, measured, moved, count, note)
    return model


def _with_room(model: _Model, measured: Spectra, moved: Spectra, count: int, note: str) -> _Model:
    limits = model._monitor.limits.raised_by(model._table(measured), model._table(moved), count)
    old, new = (model._prepared(each) for each in (measured, moved))
    probes = with_room_for_transfer(model._watch, old, new, count)
    model = copy(model)
    model._monitor = replace(model._monitor, limits=limits, probes=probes)
    model.notes_ = [*model.notes_, note]
    return model
