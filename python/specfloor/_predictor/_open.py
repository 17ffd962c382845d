"""A model that is open for blocks of spectra."""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._data import Axis, Description, Spectra, Table, Unwrapped, label_numbers
from .._fitted import Described, describe_after, expected_input, stored_name
from .._monitoring import Drift, Subsample
from ..io import load, load_fitted
from ._chain import CompiledChain


class DriftWatch:
    """Keeps a subsample of the blocks that `OpenModel.table` is given."""

    def __init__(self, chain: CompiledChain) -> None:
        self._chain, self._sample = chain, Subsample()
        self._like: Spectra | None = None

    def add(self, X: NDArray[Any], like: Spectra | None) -> None:
        self._sample.add(X)
        if like is not None:  # X is then the whole batch.
            self._like = like if len(like) == len(self._sample.rows) else like[self._sample.rows]

    def result(self) -> Drift | None:
        """Judge the spectra so far, if any of them could be predicted."""
        if not len(self._sample.spectra):
            return None
        drift = self._chain.compiled_result(False, self._like).drift(self._sample.spectra)
        return drift if drift.n else None


class OpenModel:
    """A fitted step, chain or calibration that nothing changes any more.

    Attributes
    ----------
    kind : str
        The name of its class.
    can_predict : bool
        If not, it transforms.
    compares_spectra : bool
        Whether a step looks at neighbours or replicates, so that `table` needs the whole batch.
    input : Description
        What new spectra must be like.
    id : str or None
        A calibration's `id_`.
    targets : list of str
        A calibration's responses.
    classes : ndarray or None
    """

    def __init__(self, chain: CompiledChain) -> None:
        self._chain, self.input = chain, expected_of(chain)
        self.kind, self.can_predict = stored_name(chain.model), chain.predicts
        self.compares_spectra, result = chain.compares_spectra, chain.result
        self.id = None if result is None else result._provenance.id
        self.targets = [] if result is None else result._targets
        self.classes = getattr(chain.last, "classes_", None) if result is None else result._classes

    def check(
        self,
        x_axis: Axis | None,
        n_channels: int,
        x_unit: str | None = None,
        y_unit: str | None = None,
        *,
        subject: str,
        remedy: str,
    ) -> None:
        """Apply the axis rule, with its units."""
        owner, expected = "the model's axis", self.input.n_channels
        Description(None, x_axis, x_unit, y_unit).check_against(self.input, subject, owner, remedy)
        if expected not in (None, n_channels):
            raise ValueError(
                f"{subject} is not on {owner}: it has {n_channels} channels against {expected}. "
                f"{remedy}"
            )

    def describe(self, arriving: Description) -> Description:
        """Return the description of what `transform` makes of spectra like `arriving`."""
        for step in self._chain.steps:
            arriving = describe_after(step, arriving)
        return arriving

    def transform(self, X: NDArray[Any]) -> NDArray[Any]:
        """Return the matrix `X` after the steps; NaN for a spectrum whose gaps one refuses."""
        return self._chain.transform(X)

    def table(
        self,
        X: NDArray[Any],
        coverage: float = 0.9,
        drift: DriftWatch | None = None,
        like: Spectra | None = None,
    ) -> Table:
        """Return the predictions, and a calibration's intervals and flags. Gaps are no error.

        If the model `compares_spectra`, `like` holds the labels and the map shape of `X`.
        """
        if self._chain.result is None:
            return self._chain.table(X, like)
        if drift is not None:
            drift.add(X, like)
        compiled = self._chain.compiled_result(X.dtype.char == "f", like)
        return compiled.table(Unwrapped(X), coverage, lenient=True)

    def drift_watch(self) -> DriftWatch | None:
        """Return a new watch for `table` to feed, if the model can tell drift."""
        result = self._chain.result
        return DriftWatch(self._chain) if result is not None and result._watches_drift else None


def open_model(path: str | os.PathLike[str]) -> OpenModel:
    """Open a model file; one that holds only our steps, without scikit-learn or SciPy."""
    return OpenModel(fitted_model(path))


def fitted_model(path: str | os.PathLike[str]) -> CompiledChain:
    """Return the model in a file, made of the classes of `_fitted` alone if they suffice."""
    try:
        chain = CompiledChain(load_fitted(path))
        if chain.is_all_ours and all(map(_is_fitted, chain.links)) and not chain.needs_container:
            chain.compile()
            return chain
    except (ArithmeticError, AssertionError, AttributeError, LookupError, TypeError, ValueError):
        pass  # It needs another library, or is damaged, in which case `load` says how.
    chain = CompiledChain(load(path))
    for step in chain.links:
        if not _is_fitted(step):
            raise ValueError(
                f"{os.fspath(path)} holds a {type(step).__name__} that is not fitted. Fit the "
                "model, and save it again."
            )
    return chain


def _is_fitted(step: Any) -> bool:
    if isinstance(step, Described):
        return step._expects() is not None
    return hasattr(step, "n_features_in_")


def expected_of(chain: CompiledChain) -> Description:
    """Return what new spectra must be like, as far as any step can tell."""
    expected = expected_input(chain.model) or Description()
    if chain.links and not isinstance(first := chain.links[0], Described):
        names = getattr(first, "feature_names_in_", None)
        if expected.x_axis is None and names is not None:
            expected = expected.replace(x_axis=label_numbers(np.asarray(names)))
        expected = expected.replace(
            n_channels=getattr(first, "n_features_in_", expected.n_channels)
        )
    return expected
