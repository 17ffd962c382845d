"""The regressions, once fitted."""

from typing import Any

import numpy as np

from .._compiled import Operation, Trouble, chain, linear, prepare
from .._data import Floats
from ._model import FittedClassifier, FittedModel

SHORTEST_PATH = 0.1
"""The shortest training path is 1. A ratio to much less than that would be mostly error."""


class FittedLinear(FittedModel):
    coef_: Floats
    intercept_: Any

    def _operation(self) -> Operation:
        return linear(self.coef_, self.intercept_)

    def _predictions(self, outputs: Floats) -> Floats:
        return outputs if self.coef_.ndim == 2 else outputs[:, 0]


class FittedPLSDA(FittedClassifier):
    """The class scores are the predicted indicators times `_mixing`, plus `_offsets`."""

    pls_: Any
    _mixing: Floats
    _offsets: Floats

    def _operation(self) -> Operation:
        pls, mixing = self.pls_, self._mixing
        return linear(mixing.T @ pls.coef_, pls.intercept_ @ mixing + self._offsets)


class FittedOPLECRegression(FittedModel):
    """The rows of `coef_` predict the path length, and its product with the response."""

    coef_: Floats
    intercept_: Floats

    def _operation(self) -> Operation:
        return self._over_path_length(linear(self.coef_[::-1], self.intercept_[::-1]))

    def _over_path_length(self, operation: Operation) -> Operation:
        """Return `operation`, with its results divided by the last of them, the path length."""
        assert operation.core is not None
        divide = prepare("divide", operation.core.outputs, least=SHORTEST_PATH)
        cause = f"the path length is under {SHORTEST_PATH:g} of the shortest in training"
        warning = f"OPLEC gives NaN for {{}}: {cause}. Is the spectrum blank?"
        return chain(operation.core.channels, [operation, divide]).warning(
            {Trouble.NO_SCALE: warning}
        )


class _RadialKernel(FittedModel):
    x_mean_: Floats
    support_vectors_: Floats
    dual_coef_: Floats
    sigma_: float

    def _radial(self, intercept: float) -> Operation:
        """Return the regression on the Gaussian kernel less one."""
        return prepare(
            "kernel",
            len(self.x_mean_),
            shape="gaussian",
            support=self.support_vectors_,
            mean=self.x_mean_,
            regions=np.array([0, len(self.x_mean_)]),
            factors=None,
            squared_widths=np.array([self.sigma_**2]),
            coefficients=self.dual_coef_,
            intercepts=np.array([intercept]),
        )


class FittedLSSVM(_RadialKernel):
    intercept_: float

    def _operation(self) -> Operation:
        return self._radial(self.intercept_)


class FittedGaussianProcess(_RadialKernel):
    y_mean_: float

    def _operation(self) -> Operation:
        return self._radial(self.dual_coef_.sum() + self.y_mean_)
