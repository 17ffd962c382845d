"""Any baseline method as a step of a Pipeline."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils.validation import check_is_fitted

from .._base import saved
from .._fitted import OWN_PARAMETERS, FittedBaselineCorrection
from ..baseline import METHODS, check_method, correct, shared_lam
from ._base import PassesGaps


def _defaults(method: Any) -> dict[str, Any] | None:
    """Return the parameters of `method`, or None if there is no such method: `fit` says so."""
    if not (isinstance(method, str) and method in METHODS):
        return None
    # An optimizer's own `method` must not pass for the estimator's.
    return {
        name: value
        for name, value in METHODS[method].defaults.items()
        if name not in OWN_PARAMETERS
    }


class BaselineCorrection(FittedBaselineCorrection, PassesGaps):
    """Subtract a baseline from each spectrum, by any method in `specfloor.baseline.METHODS`.

    The method's parameters are parameters of this estimator, whether or not the constructor got
    them, so `set_params` and grid searches reach them. When `set_params` changes the method, those
    that were set stay if the new method has them, and the rest take the new method's defaults.
    An optimizer that has a `method` of its own keeps the default there.

    Missing values are allowed, and stay missing. Only "auto" learns from the data: unless `lam` is
    given, `fit` chooses one for all spectra, by `specfloor.baseline.shared_lam`.

    Parameters
    ----------
    method : str, default "arpls"
    x_axis, exclude, threads, peaks
        As in `specfloor.correct`. Without `x_axis`, the axis is that of the spectra seen in `fit`.
    **parameters
        The method's own, such as `lam`.

    Attributes
    ----------
    lam_ : float
        For "auto" only: the stiffness with which `transform` corrects every spectrum.
    n_iter_ : int
        The iterations that the first spectrum took, on which `fit` tries the parameters.

    Examples
    --------
    >>> from specfloor.preprocessing import BaselineCorrection
    >>> step = BaselineCorrection("asls", lam=1e5).set_params(p=1e-4)
    >>> step.fit_transform([[1, 2, 3, 9, 5, 6, 7]]).round(2) + 0
    array([[0., 0., 0., 5., 0., 0., 0.]])
    >>> step.set_params(method="arpls")
    BaselineCorrection(lam=100000.0)
    """

    _saved = saved("n_iter_", "lam_", "_x_axis")

    def __init__(
        self,
        method: str = "arpls",
        *,
        x_axis: ArrayLike | None = None,
        exclude: ArrayLike | None = None,
        threads: int | None = None,
        peaks: Literal["up", "down"] = "up",
        **parameters: Any,
    ) -> None:
        self._given = parameters
        self.method = method
        self.x_axis = x_axis
        self.exclude = exclude
        self.threads = threads
        self.peaks = peaks

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the parameters; unless `deep`, without the method's that were never set.

        `clone` asks for the latter, so a clone's defaults still follow its method.
        """
        defaults = (_defaults(self.method) or {}) if deep else {}
        return {**super().get_params(deep=False), **defaults, **self._given}

    def set_params(self, **params: Any) -> "BaselineCorrection":
        """Set parameters of the estimator or of its method, and return the estimator."""
        method = params.get("method", self.method)
        changed = {name: value for name, value in params.items() if name not in OWN_PARAMETERS}
        before, after = _defaults(self.method), _defaults(method)
        stale = set()
        if after is not None:
            try:
                check_method(method, changed)
            except TypeError as error:
                raise ValueError(f"Invalid parameter for BaselineCorrection: {error}") from None
            stale = set(before or ()) - set(after)
        kept = {name: value for name, value in self._given.items() if name not in stale}
        self._given = {**kept, **changed}
        for name in params.keys() & OWN_PARAMETERS:
            setattr(self, name, params[name])
        return self

    def __getattr__(self, name: str) -> Any:
        parameters = self._method_parameters()
        if name in parameters:
            return parameters[name]
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def __setattr__(self, name: str, value: Any) -> None:
        if name in self._method_parameters():
            self._given = {**self._given, name: value}
        else:
            super().__setattr__(name, value)

    def _method_parameters(self) -> dict[str, Any]:
        state = vars(self)  # It is empty while pickle rebuilds the estimator.
        return {**(_defaults(state.get("method")) or {}), **state.get("_given", {})}

    def _arguments(self) -> dict[str, Any]:
        if self._learns:
            check_is_fitted(self, "lam_")
        return super()._arguments()

    @property
    def _learns(self) -> bool:  # type: ignore[override]
        return self.method == "auto" and self._given.get("lam") is None

    def _learn(self, X: NDArray) -> None:
        uses_axis = check_method(self.method, self._given).uses_axis
        self._x_axis = self._axis() if uses_axis and self.x_axis is None else None
        self.__dict__.pop("lam_", None)
        if self.method == "auto":
            given = self._given.get("lam")
            self.lam_ = shared_lam(X, **self._common()) if given is None else given
        arguments = self._arguments()
        if np.ndim(arguments.get("weights", 1)) > 1:
            raise ValueError(
                f"weights has shape {np.shape(arguments['weights'])}, but a transformer needs one "
                "weight for each channel, the same for all spectra."
            )
        self.n_iter_ = int(METHODS[self.method].function(X[:1], **arguments).n_iter[0])

    def _apply(self, X: NDArray) -> NDArray:
        return correct(X, self.method, **self._arguments())
