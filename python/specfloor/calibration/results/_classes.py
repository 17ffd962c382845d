"""What `calibrate` returns for classes."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike, NDArray

from ..._data import Floats
from ..._fitted import FittedClassCalibration
from ._base import Model
from ._parts import Accuracy


@dataclass(eq=False, repr=False, kw_only=True)
class ClassCalibration(FittedClassCalibration, Model):
    """A fitted classifier, with the evidence for how well it predicts. `calibrate` makes it.

    It has the attributes of `Calibration`, with these in place of the errors. In `samples_`,
    ``measured``, ``predicted`` and ``raw_predicted`` are classes, and ``probability`` is that of
    the class predicted.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
    accuracy_ : float
        The fraction of new spectra to expect in the right class, from nested cross-validation.
    balanced_accuracy_ : float
        The mean of that fraction over the classes, in which a rare class counts as much as any.
    raw_accuracy_ : float
        The accuracy of PLS-DA on the uncorrected spectra, in the same folds.
    confusion_ : ndarray of shape (n_classes, n_classes)
        How many spectra of the row's class cross-validation put in the column's. With
        `sample_weight`, the sum of their weights.

    Examples
    --------
    >>> import numpy as np, specfloor as sf
    >>> data = sf.datasets.make_nir(30, 100)
    >>> model = sf.calibrate(data.X, np.where(data.y > np.median(data.y), "rich", "lean"))
    >>> model.classes_.tolist(), int(model.confusion_.sum())
    (['lean', 'rich'], 30)
    """

    _scores: Accuracy

    @property
    def classes_(self) -> NDArray[Any]:
        """The labels, sorted."""
        return self._scores.classes

    @property
    def accuracy_(self) -> float:
        """The fraction of new spectra to expect in the right class."""
        return self._scores.accuracy

    @property
    def balanced_accuracy_(self) -> float:
        """The mean of that fraction over the classes."""
        return self._scores.balanced_accuracy

    @property
    def raw_accuracy_(self) -> float:
        """The accuracy of plain PLS-DA in the same folds."""
        return self._scores.raw_accuracy

    @property
    def confusion_(self) -> NDArray[Any]:
        """How many spectra of the row's class were put in the column's."""
        return self._scores.confusion

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """Return each spectrum's likeliest class; None, with a warning, for a blank one."""
        return self._compiled(X).predict(self._channels.open(X))

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Return a row for each spectrum, with the probability of each of `classes_`."""
        return self._compiled(X).values(self._channels.open(X))

    def __repr__(self) -> str:
        return (
            f"{self._heading()}\n"
            f"  accuracy    {self.accuracy_:.1%} by cross-validation "
            f"(PLS-DA on raw spectra: {self.raw_accuracy_:.1%})\n"
            f"  {len(self.classes_)} classes, balanced accuracy {self.balanced_accuracy_:.1%}, "
            f"{self._suspects()}"
        )
