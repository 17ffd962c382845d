"""Optical path-length estimation and correction, as a step before any regression."""

from typing import Any

from numpy.typing import ArrayLike
from sklearn.utils import Tags

from .. import regression
from .._base import saved
from .._data import meta_column
from .._fitted import FittedOPLEC
from ._base import SpectraTransformer


class OPLEC(FittedOPLEC, SpectraTransformer):
    """Optical path-length estimation and correction (OPLEC), for use before any regression.

    Each spectrum loses its polynomial baseline, and is divided by its path length, which a PLS
    model predicts. `specfloor.regression.OPLEC` says how that is learned, and when it works. It
    learns from `y`, so it belongs inside cross-validation, in a Pipeline. A spectrum with almost no
    path, such as a blank, gives NaN and a warning.

    Parameters
    ----------
    rank, trend_degree, max_rank, max_components, cv, x_axis
        As in `specfloor.regression.OPLEC`.

    Attributes
    ----------
    model_ : specfloor.regression.OPLEC
        The model of the path lengths.
    path_lengths_ : ndarray of shape (n_samples,)
        Of the training spectra, relative to the shortest.
    basis_ : ndarray of shape (trend_degree + 1, n_channels)
        The orthonormal polynomials that are removed.

    References
    ----------
    Chen, Morris and Martin (2006), Analytical Chemistry 78, 7674-7681.

    Examples
    --------
    >>> import specfloor as sf
    >>> from sklearn.pipeline import make_pipeline
    >>> train, test = sf.datasets.make_nir(60), sf.datasets.make_nir(20, random_state=1)
    >>> model = make_pipeline(sf.preprocessing.OPLEC(), sf.regression.Tikhonov())
    >>> model.fit(train.X, train.y).score(test.X, test.y) > 0.999
    True
    """

    _saved = saved("model_", "path_lengths_", "basis_")

    def __init__(
        self,
        *,
        rank: int | None = None,
        trend_degree: int | None = 2,
        max_rank: int = 10,
        max_components: int = 15,
        cv: Any = "auto",
        x_axis: ArrayLike | None = None,
    ) -> None:
        self.rank = rank
        self.trend_degree = trend_degree
        self.max_rank = max_rank
        self.max_components = max_components
        self.cv = cv
        self.x_axis = x_axis

    def fit(
        self, X: ArrayLike, y: ArrayLike | None = None, groups: ArrayLike | None = None
    ) -> "OPLEC":
        """Learn the path lengths from one concentration `y`; `groups` labels the replicates."""
        spectra = self._read(X, reset=True)
        axis = None if self.trend_degree is None else self._axis()
        model = regression.OPLEC(**{**self.get_params(deep=False), "x_axis": axis})
        groups = meta_column(X, groups, "groups")
        self.basis_ = model._fit(spectra, meta_column(X, y, "y"), groups)
        self.model_, self.path_lengths_ = model, model.path_lengths_
        return self

    def fit_transform(
        self, X: ArrayLike, y: ArrayLike | None = None, groups: ArrayLike | None = None
    ) -> Any:
        """Fit, and correct `X` as new spectra would be: by predicted path lengths, without `y`."""
        return self.fit(X, y, groups).transform(X)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags
