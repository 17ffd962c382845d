"""What `calibrate` returns for several responses."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._data import Floats, Spectra, Table, to_frame, to_text
from ..._fitted import FittedMultiCalibration, in_columns
from ..._monitoring import Provenance
from ..._runtime import suggest
from ._base import Model, Result
from ._calibration import Calibration


@dataclass(eq=False, repr=False)
class MultiCalibration(FittedMultiCalibration, Result, Mapping[str, Calibration]):
    """A `Calibration` for each of several responses: ``model["fat"]``, or ``model[0]``.

    Each is the one that `calibrate` gives for that response alone. Arrays have a column for each of
    `targets_`, with NaN for one that could not be fitted.

    Attributes
    ----------
    targets_ : list of str
        The names of all the responses, in the order given.
    models_ : dict of Calibration
        Those that were fitted, by name.
    skipped_ : dict of str
        Why each of the others was not.

    Examples
    --------
    >>> import specfloor as sf
    >>> data = sf.datasets.make_nir(30, 100)
    >>> model = sf.calibrate(data.X, {"fat": data.y, "squared": data.y**2})
    >>> new = sf.datasets.make_nir(5, 100, random_state=1)
    >>> fat, squared = model.predict(new.X).T
    >>> r2 = sf.evaluation.r2
    >>> r2(new.y, fat) > 0.9, r2(new.y**2, squared) > 0.9
    (True, True)
    """

    targets_: list[str]
    models_: dict[str, Calibration]
    skipped_: dict[str, str]
    _provenance: Provenance

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __getitem__(self, key: str | int) -> Calibration:
        name = self.targets_[key] if isinstance(key, Integral) else str(key)
        if name in self.skipped_:
            raise KeyError(f"{name} was not fitted. {self.skipped_[name]}")
        if name not in self.models_:
            hint = suggest(name, self.targets_)
            raise KeyError(f"There is no response {name!r}, only {self.targets_}.{hint}")
        return self.models_[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.models_)

    def __len__(self) -> int:
        return len(self.models_)

    @property
    def rmsep_(self) -> Floats:
        """Each response's error to expect for one new spectrum."""
        return in_columns(self.targets_, {name: model.rmsep_ for name, model in self.items()})

    def predict(self, X: ArrayLike) -> Floats:
        """Return a row for each spectrum and a column for each response."""
        return self._compiled(X).predict(self._channels.open(X))

    def predict_interval(self, X: ArrayLike, coverage: float = 0.9) -> tuple[Floats, Floats]:
        """Return `Calibration.predict_interval`, with a column for each response."""
        return self._interval(X, coverage)

    def to_frame(self) -> Any:
        """Return a pandas DataFrame with the errors of each response in a row."""
        return to_frame(self._summary())

    def _responses(self) -> Mapping[str, Result]:
        return self.models_

    def _innermost(self, spectra: Spectra) -> tuple[Model, Spectra]:
        raise TypeError("Each response has a model of its own.")

    def _summary(self) -> Table:
        models = list(self.values())
        errors = ("rmsep", "raw_rmsep", "r2", "rpd", "bias")
        return {
            "response": list(self),
            "spectra": np.array([len(model.samples_["row"]) for model in models]),
            **{name: np.array([getattr(model, f"{name}_") for model in models]) for name in errors},
        }

    def __repr__(self) -> str:
        lines = to_text(self._summary(), range(len(self))).splitlines()
        lines += [f"{name} was not fitted. {reason}" for name, reason in self.skipped_.items()]
        return "\n  ".join(
            [f"Calibration of {len(self.targets_)} responses, with cross-validated errors", *lines]
        )
