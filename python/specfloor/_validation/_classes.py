"""Class labels, folds that keep every class in training, and scores as probabilities."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import softmax
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import column_or_1d

from ._checks import Floats, name_rows
from ._folds import Folds, Rows, folds_from_labels, group_codes


def class_codes(y: Any) -> tuple[NDArray[Any], Rows]:
    """Return the sorted classes, and each spectrum's place among them."""
    if y is None:
        raise ValueError("This requires y to be passed, but the target y is None.")
    labels = column_or_1d(np.asarray(y), warn=True)
    if labels.dtype == object:
        group_codes(labels, len(labels), "y")  # names a missing label
    if labels.dtype.kind in "OU" and (blank := np.flatnonzero(labels == "")).size:
        raise ValueError(f"y has no label in {name_rows(blank)}. Leave those spectra out.")
    check_classification_targets(labels)
    classes, codes = np.unique(labels, return_inverse=True)
    if len(classes) < 2:
        raise ValueError(f"y has one class only ({classes.tolist()}), but at least 2 are needed.")
    return classes, codes


def class_folds(classes: Rows, groups: Rows, n_folds: int) -> Folds:
    """Assign the groups to folds in turn, class by class, so that each fold has all that it can."""
    n_groups = int(groups.max()) + 1
    # A group of several classes counts under its rarest.
    rarity = np.argsort(np.argsort(np.bincount(classes), kind="stable"))[classes]
    class_of = np.full(n_groups, len(rarity))
    np.minimum.at(class_of, groups, rarity)
    shuffled = np.random.RandomState(0).permutation(n_groups)
    order = shuffled[np.argsort(class_of[shuffled], kind="stable")]
    return folds_from_labels((np.argsort(order) % n_folds)[groups])


def keeping_classes(folds: Folds, classes: Rows, groups: Rows) -> Folds:
    """Move a class's first group to training in any fold that would train without that class."""
    kept = []
    for train, test in folds:
        for absent in np.setdiff1d(classes[test], classes[train]):
            first = groups[np.argmax(classes == absent)]
            train, test = (
                np.union1d(train, np.flatnonzero(groups == first)),
                test[groups[test] != first],
            )
        if test.size:
            kept.append((train, test))
    return kept


def fit_sharpness(scores: Floats, classes: Rows, n_independent: int, weights: Floats) -> float:
    """Return the factor at which the softmax of unseen `scores` gives calibrated probabilities.

    This is temperature scaling (Guo et al., 2017), which never changes the class predicted. As in
    Platt (1999) the targets are smoothed, so `n_independent` samples without an error do not claim
    more certainty than the rule of succession allows. The doubt goes to the nearest other class:
    spread over distant ones too, it would flatten every probability.
    """
    one_hot = np.eye(scores.shape[1])
    nearest = np.where(one_hot[classes], -np.inf, scores).argmax(axis=1)
    targets = ((n_independent + 1) * one_hot[classes] + one_hot[nearest]) / (n_independent + 2)
    targets *= weights[:, None] / weights.sum()

    def slope(factor: float) -> float:
        """The derivative of the cross-entropy, which is convex in the factor."""
        expected = softmax(factor * scores, axis=1) * targets.sum(axis=1, keepdims=True)
        return float(((expected - targets) * scores).sum())

    low, high = 1e-3, 1e3
    return low if slope(low) >= 0 else high if slope(high) <= 0 else brentq(slope, low, high)
