"""Supervised penalized baseline correction as a step of a Pipeline."""

import traceback
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.metrics import root_mean_squared_error
from sklearn.utils.metadata_routing import MetadataRequest

from .._base import saved
from .._compiled import Operation
from .._data import meta_column
from .._fitted import HOW_TO_PASS_ANALYTE, FittedSPBC
from .._runtime import check_bool, check_choice, thread_count, warn
from ..baseline import SPBCModel, check_analyte, fit_spbc_models
from ..regression import PLS
from ._base import SpectraTransformer


class SPBC(FittedSPBC, SpectraTransformer):
    """Supervised penalized baseline correction (SPBC), as a transformer.

    It learns from spectra whose `analyte` is known, and then corrects any spectrum alone.
    ``transform(X, analyte=a)`` is the paper's full scheme. ``transform(X)`` is the partial one,
    which first estimates the analyte from the spectrum, by PLS.

    The corrected spectra carry the analyte's values, so it must not be the response: `y` is never
    used in its place, and a warning says where it gives `y` away. With scikit-learn's metadata
    routing on, `analyte` is requested by default. A scorer given by name does not pass it on to
    `predict`, nor does ``scoring=None`` before scikit-learn 1.8. A warning says so; use
    `AnalyteScorer`.

    Parameters
    ----------
    variant, lam, diff_order, ridge, max_iter, tol, threads
        As in `specfloor.baseline.spbc`, with one value of `lam`.
    scheme : {"auto", "full", "partial"}, default "auto"
        "auto" uses the analyte where `transform` gets it. "full" raises where it does not, and
        saves fitting the PLS models. "partial" always estimates it for new spectra.

    Attributes
    ----------
    weights_ : ndarray of shape (n_analytes, n_channels)
        The paper's w: each analyte's spectrum for "nipals", its regression vector for "ils".
    shapes_ : ndarray of shape (n_analytes, n_channels), or None for "nipals"
        The paper's g: the shapes of the baselines.
    analyte_models_ : list of PLS
        One for each analyte, for the partial scheme.
    n_iter_ : int

    References
    ----------
    Andries and Nikzad-Langerodi (2024), Chemometrics and Intelligent Laboratory Systems 253,
    105200. https://doi.org/10.1016/j.chemolab.2024.105200

    Examples
    --------
    >>> import specfloor as sf
    >>> data = sf.datasets.make_nir(30)
    >>> X, water = data.X, data.concentrations[:, 1]
    >>> step = sf.preprocessing.SPBC().fit(X[:29], analyte=water[:29])
    >>> known, estimated = step.transform(X[29:], analyte=water[29:]), step.transform(X[29:])
    >>> other = step.transform(X[29:], analyte=water[29:] + 0.1)
    >>> bool(abs(estimated - known).max() < abs(other - known).max() / 3)
    True
    """

    _saved = saved("weights_", "shapes_", "analyte_models_", "n_iter_", "_penalty", "_scheme")

    __metadata_request__fit: ClassVar = {"analyte": True, "groups": True}
    __metadata_request__transform: ClassVar = {"analyte": True}

    def __init__(
        self,
        variant: str = "nipals",
        lam: float = 1e4,
        diff_order: int = 2,
        ridge: float = 1e-3,
        *,
        scheme: str = "auto",
        max_iter: int = 10,
        tol: float = 1e-3,
        threads: int | None = None,
    ) -> None:
        self.variant = variant
        self.lam = lam
        self.diff_order = diff_order
        self.ridge = ridge
        self.scheme = scheme
        self.max_iter = max_iter
        self.tol = tol
        self.threads = threads

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike | None = None,
        analyte: ArrayLike | None = None,
        *,
        groups: ArrayLike | None = None,
    ) -> "SPBC":
        """Learn how the analyte shows in the spectra.

        Parameters
        ----------
        X : array-like of shape (n_spectra, n_channels)
        y : array-like, optional
            Only compared with `analyte`, to warn of a leak.
        analyte : array-like of shape (n_spectra,) or (n_spectra, n_analytes)
            Without it there is a warning, and the baseline is `specfloor.baseline.eilers`.
        groups : array-like of shape (n_spectra,), optional
            Marks replicates, for the cross-validation of the partial scheme's PLS models.

        Returns
        -------
        self
        """
        scheme = check_choice("scheme", self.scheme, ("auto", "full", "partial"))
        thread_count(self.threads)
        if analyte is None and scheme != "auto":
            raise ValueError(
                f"SPBC(scheme={scheme!r}) got no analyte in fit. {HOW_TO_PASS_ANALYTE}"
            )
        y, groups = meta_column(X, y, "y"), meta_column(X, groups, "groups")
        analyte = meta_column(X, analyte, "analyte")
        spectra = self._read(X, reset=True).astype(np.float64, copy=False)
        analytes = spectra[:, :0] if analyte is None else check_analyte(analyte, spectra.shape[:1])
        (model,) = fit_spbc_models(
            spectra,
            analytes,
            self.variant,
            [self.lam],
            self.diff_order,
            self.ridge,
            self.max_iter,
            self.tol,
        )
        if analyte is None:
            warn(
                "SPBC got no analyte, and never uses y in its place, so it subtracts Eilers' "
                f"unsupervised baseline. {HOW_TO_PASS_ANALYTE}"
            )
        elif y is not None and _gives_away(analytes, y):
            warn(
                "SPBC's analyte is the response y, or y follows from it by a linear formula. That "
                "leaks the answer into the spectra, and errors of prediction will look too small. "
                "Use an analyte that is known for new samples."
            )
        if scheme != "full" and (np.ptp(analytes, axis=0) == 0).any():
            raise ValueError(
                "The analyte is the same in every spectrum, so the partial scheme cannot learn to "
                "estimate it. Give an analyte that varies, or use scheme='full'."
            )
        estimated = [] if scheme == "full" else list(analytes.T)
        self.analyte_models_ = [PLS().fit(spectra, known, groups=groups) for known in estimated]
        self.weights_, self.shapes_, self.n_iter_ = model.weights, model.shapes, model.n_iter
        self._penalty, self._scheme = (model.lam, model.diff_order), scheme
        return self

    def transform(self, X: ArrayLike, analyte: ArrayLike | None = None) -> Any:
        """Correct each spectrum on its own.

        Parameters
        ----------
        X : array-like of shape (n_spectra, n_channels)
        analyte : array-like of shape (n_spectra,) or (n_spectra, n_analytes), optional
            Without it, it is estimated from each spectrum.

        Returns
        -------
        ndarray, or DataFrame if `X` is one
        """
        spectra = self._read(X)
        known = None if self._scheme == "partial" else meta_column(X, analyte, "analyte")
        return self._labelled(self._correct(spectra, known), X)

    def fit_transform(
        self,
        X: ArrayLike,
        y: ArrayLike | None = None,
        analyte: ArrayLike | None = None,
        *,
        groups: ArrayLike | None = None,
    ) -> Any:
        """Fit, and correct the same spectra with their known analyte, in either scheme."""
        self.fit(X, y, analyte, groups=groups)
        analyte = meta_column(X, analyte, "analyte")
        return self._labelled(self._correct(self._read(X), analyte), X)

    def _operation(self) -> Operation:
        if self._scheme == "auto" and self.analyte_models_ and _in_scorer():
            warn(
                "This scorer does not pass the analyte to SPBC, so it scores the partial scheme. "
                "Use preprocessing.AnalyteScorer for the full one, or set scheme='partial'."
            )
        return super()._operation()

    def _correct(self, X: NDArray, analyte: ArrayLike | None) -> NDArray:
        if analyte is None:
            return self._apply(X)
        spectra, analytes = X.astype(np.float64, copy=False), check_analyte(analyte, X.shape[:1])
        if analytes.shape[1] != len(self.weights_):
            raise ValueError(
                f"SPBC was fitted with {len(self.weights_)} analytes, but got {analytes.shape[1]}. "
                "Pass the same analytes to fit and to transform."
            )
        model = SPBCModel(self.weights_, self.shapes_, *self._penalty)
        return model.apply(spectra, analytes, self.threads)[1].astype(X.dtype, copy=False)


def _in_scorer() -> bool:
    modules = (frame.f_globals.get("__name__") for frame, _ in traceback.walk_stack(None))
    return "sklearn.metrics._scorer" in modules


def _gives_away(analytes: NDArray, y: ArrayLike) -> bool:
    """Say whether a response is linear in the analytes, to within 1% of its spread."""
    try:
        responses = np.asarray(y, dtype=np.float64).reshape(len(analytes), -1)
    except (TypeError, ValueError):  # Class labels, say.
        return False
    responses = responses[:, np.isfinite(responses).all(axis=0)]
    responses = responses[:, np.ptp(responses, axis=0) > 0]
    if (responses[:, :, None] == analytes[:, None]).all(axis=0).any():
        return True
    if len(analytes) < analytes.shape[1] + 4:  # So few points lie on a plane by chance.
        return False
    responses, centred = responses - responses.mean(axis=0), analytes - analytes.mean(axis=0)
    left = responses - centred @ np.linalg.lstsq(centred, responses, rcond=None)[0]
    return bool((left.std(axis=0) < 0.01 * responses.std(axis=0)).any())


class AnalyteScorer:
    """A scorer that passes the analyte of the test spectra on to `predict`.

    scikit-learn's own scorers call ``predict(X)`` alone, and so measure `SPBC`'s partial scheme.
    Give this as `scoring` to measure the full one. It needs metadata routing.

    Parameters
    ----------
    metric : callable, default root_mean_squared_error
        Called as ``metric(y_true, y_predicted)``.
    greater_is_better : bool, default False
        If False the score is minus the metric, as in scikit-learn.

    Examples
    --------
    >>> import sklearn, specfloor as sf
    >>> from sklearn.model_selection import cross_val_score
    >>> from sklearn.pipeline import make_pipeline
    >>> data = sf.datasets.make_nir(30)
    >>> model = make_pipeline(sf.preprocessing.SPBC(scheme="full"), sf.regression.PLS())
    >>> scorer, known = sf.preprocessing.AnalyteScorer(), {"analyte": data.concentrations[:, 1]}
    >>> with sklearn.config_context(enable_metadata_routing=True):
    ...     cross_val_score(model, data.X, data.y, scoring=scorer, params=known).shape
    (5,)
    """

    def __init__(
        self,
        metric: Callable[..., float] = root_mean_squared_error,
        *,
        greater_is_better: bool = False,
    ) -> None:
        if not callable(metric):
            raise TypeError(
                f"metric={metric!r} is not allowed: metric must be a function of the true and the "
                "predicted values, such as sklearn.metrics.mean_absolute_error."
            )
        self.metric = metric
        self.greater_is_better = check_bool("greater_is_better", greater_is_better)

    def __call__(
        self, estimator: Any, X: ArrayLike, y: ArrayLike, analyte: ArrayLike | None = None
    ) -> float:
        """Return the score of a fitted Pipeline."""
        if analyte is None:
            raise ValueError(f"AnalyteScorer got no analyte. {HOW_TO_PASS_ANALYTE}")
        value = float(self.metric(y, estimator.predict(X, analyte=analyte)))
        return value if self.greater_is_better else -value

    def get_metadata_routing(self) -> MetadataRequest:
        """Ask scikit-learn for the analyte of the test spectra."""
        request = MetadataRequest(owner=type(self).__name__)
        request.score.add_request(param="analyte", alias=True)
        return request
