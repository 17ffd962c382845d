"""A fitted model, carried to a second instrument."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.utils.validation import check_is_fitted

from ..._data import (
    as_axis,
    channel_positions,
    check_same_axis,
    find_axis,
    label_numbers,
    meta_column,
)
from ..._runtime import muted, warn
from ..._validation import Floats, folds_from_labels, group_codes
from ...preprocessing import Transfer
from .._routing import steps_of
from ._blend import find_blanks
from ._model import Reported, as_matrix
from ._monitor import prediction_limit
from ._transferred import TransferredCalibration, after

_FOLDS = 5
_FEWEST_TO_VALIDATE = 4


def transfer(
    model: Any,
    *,
    primary: ArrayLike,
    secondary: ArrayLike,
    method: str = "auto",
    groups: ArrayLike | str | None = None,
    **options: Any,
) -> Any:
    """Calibration transfer: turn a fitted model into one for a second instrument.

    It fits a `specfloor.preprocessing.Transfer` to standards that were measured on both, and puts
    it before the model, which is not refitted or changed.

    Parameters
    ----------
    model : calibration, or fitted estimator or Pipeline
        The primary instrument's.
    primary, secondary : spectra
        The same standards, in the same order, uncorrected. Their axes may differ.
    method : {"auto", "offset", "pds", "sst", "ds"}, default "auto"
    groups : array-like of shape (n_standards,) or str, optional
        The same label for the replicates of one standard, or a column in the `meta` of `secondary`.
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
    is_calibration = isinstance(model, Reported | TransferredCalibration)
    if not is_calibration:
        check_is_fitted(model)
    targets, spectra = as_matrix(primary), as_matrix(secondary)
    to = _primary_axis(model if is_calibration else steps_of(model)[0], primary, targets)
    for name, values in [("primary", targets), ("secondary", spectra)]:
        for row in np.flatnonzero(find_blanks(values) | ~np.isfinite(values).all(axis=1))[:1]:
            raise ValueError(
                f"Standard {row + 1} (counted from 1) is blank or has missing values on the {name} "
                "instrument. Leave it out on both."
            )
    labels = meta_column(secondary, groups, "groups")
    step = Transfer(method, **{"to": to, **options})
    step.fit(secondary if np.ndim(secondary) == 2 else spectra, targets, labels)
    if not is_calibration:
        return after(step, deepcopy(model))

    codes = group_codes(labels, len(spectra))
    n_standards = int(codes.max()) + 1
    if n_standards < _FEWEST_TO_VALIDATE:
        warn(
            f"The error of a transfer takes {_FEWEST_TO_VALIDATE} standards to estimate, but there "
            f"are {n_standards}. Intervals and outlier limits stay those of the primary."
        )
        unknown = np.nan * getattr(model, "rmsep_", 1.0)
        return TransferredCalibration(step, model, unknown, n_standards)
    moved = _cross_transferred(step, spectra, targets, codes)
    with muted():
        old, new = model._predict(targets), model._predict(moved)
        if hasattr(model, "classes_"):
            error = np.mean(old != new)
        else:
            error = np.sqrt(np.mean((new - old) ** 2, axis=0))
        note = (
            f"This model was transferred to a second instrument ({step.method_}, {n_standards} "
            "standards). The errors shown here are those on the primary."
        )
        adapted = _adapted(model, targets, moved, n_standards, note)
    return TransferredCalibration(step, adapted, error if error.ndim else float(error), n_standards)


def _primary_axis(first: Any, primary: Any, targets: Floats) -> Floats | None:
    """Return the axis of the standards on the primary, which must be what the model takes."""
    axis = getattr(first, "x_axis_in_", None)
    if axis is None and hasattr(first, "feature_names_in_"):
        axis = label_numbers(first.feature_names_in_)
    remedy = "Are the two instruments' spectra swapped?"
    positions = channel_positions(primary)
    check_same_axis(positions, axis, subject="primary", owner="the model's axis", remedy=remedy)
    n_channels = getattr(first, "n_features_in_", targets.shape[1])
    if targets.shape[1] != n_channels:
        raise ValueError(
            f"primary has {targets.shape[1]} channels, but the model takes {n_channels}. {remedy}"
        )
    return find_axis(primary) if as_axis(axis) is None else axis


def _cross_transferred(step: Transfer, spectra: Floats, targets: Floats, codes: Any) -> Floats:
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


def _adapted(model: Any, targets: Floats, moved: Floats, n_standards: int, note: str) -> Any:
    """Return the calibration with `note`, and with room for the transfer in its outlier limits."""
    if isinstance(model, TransferredCalibration):
        targets, moved = model._moved(targets), model._moved(moved)
        inner = _adapted(model.calibration_, targets, moved, n_standards, note)
        return replace(model, calibration_=inner)
    if isinstance(model, Mapping):
        each = {
            name: _adapted(one, targets, moved, n_standards, note) for name, one in model.items()
        }
        return replace(cast(Any, model), models_=each)
    old, new = model._table(targets), model._table(moved)
    t2, q = (_rise(old[k], new[k], n_standards) for k in ("t2", "q"))
    return replace(
        model,
        t2_limit_=float(model.t2_limit_ + t2),
        q_limit_=float(model.q_limit_ + q),
        notes_=[*model.notes_, note],
    )


def _rise(old: Floats, new: Floats, n_standards: int) -> float:
    """Return how much higher a limit the standards set after their transfer than on the primary.

    Their own limit would not do: standards are often extreme, and in the training set.
    """
    known = np.isfinite(old) & np.isfinite(new)
    if known.sum() < _FEWEST_TO_VALIDATE:
        return 0.0
    limits = [prediction_limit(each[known], n_standards) for each in (old, new)]
    return max(limits[1] - limits[0], 0.0)
