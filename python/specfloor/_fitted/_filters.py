"""The steps that work out each value from those around it."""

from functools import lru_cache

import numpy as np

from .._compiled import Affine, Operation, Trouble, flags, prepare, stretches
from .._data import Axis, Change, Floats, Rows
from .._runtime import warn_about
from ._step import FittedStep

# The value at which nothing is absorbed. Kubelka-Munk takes no logarithm.
SOURCES = {"transmittance": 1.0, "percent": 100.0, "reflectance": 1.0, "kubelka-munk": None}
_UNIT_AFTER = {"kubelka-munk": "Kubelka-Munk", "reflectance": "log(1/R)"}
SPIKE_WIDTH = 3
_FEWEST_RECURRING = 7


class FittedAbsorbance(FittedStep):
    _changes = "scale"
    source: str

    def _y_unit_after(self, y_unit: str | None) -> str:
        return _UNIT_AFTER.get(self.source, "absorbance")

    def _operation(self) -> Operation:
        undefined = "Absorbance is undefined at values of zero or less, and gave NaN there in {}."
        operation = prepare("absorbance", self.n_features_in_, full=SOURCES[self.source])
        return operation.warning({Trouble.NOT_POSITIVE: undefined})


class FittedDespike(FittedStep):
    threshold: float
    max_width: int | None
    neighbours: bool = False
    replicates: str | None = None

    @property
    def _needs_neighbours(self) -> bool:  # type: ignore[override]
        return bool(self.neighbours) or self.replicates is not None

    def _operation(self) -> Operation:
        """Return the search of each spectrum alone."""
        channels, width = self.n_features_in_, self.max_width or SPIKE_WIDTH

        def report(rows: Rows, lowered: Rows, n_spectra: int) -> None:
            """Point out channels that were changed in more spectra than chance allows."""
            counts = np.bincount(lowered, minlength=channels)
            recurring = counts >= _FEWEST_RECURRING + 4 * counts.mean()
            trouble = (
                "Despike found a spike at the same channel in {}. Cosmic rays do not recur, so "
                "this is a hot pixel or a narrow band. To keep it, lower max_width, or compare "
                "with replicates or neighbours."
            )
            warn_about({trouble: flags(rows[recurring[lowered]], n_spectra)})

        operation = prepare("despike", channels, threshold=float(self.threshold), max_width=width)
        operation.report = report
        return operation


class FittedSavGol(FittedStep):
    window: int
    degree: int
    deriv: int
    delta: float
    projection_: Floats
    basis_: Floats
    _positions: Axis | None
    _is_even: bool

    @property
    def _changes(self) -> Change:  # type: ignore[override]
        return "offset" if self.deriv else "nothing"

    def _y_unit_after(self, y_unit: str | None) -> str | None:
        return None if self.deriv else y_unit

    def _operation(self) -> Operation:
        axis = self._positions
        if axis is not None and not self._is_even:
            operation = Operation(
                _uneven(axis.tobytes(), self.window, self.degree, self.deriv).core
            )
        else:
            operation = prepare(
                "filter",
                self.n_features_in_,
                window=len(self.projection_),
                projection=self.projection_,
                basis=self.basis_,
                deriv=self.deriv,
                delta=float(self.delta) if axis is None else np.diff(axis).mean(),
                bridges=axis is None,
            )
            operation.fold = self._fold
        short = "SavGol found too few channels between gaps for a derivative in {}, and gave NaN."
        operation.warning({Trouble.TOO_FEW_CHANNELS: short})
        return self._around_gaps(operation) if axis is None else operation

    def _fold(self, after: Affine) -> Affine:
        """Apply the filter's transpose: a convolution inside, and each end's own polynomial."""
        window, channels = len(self.projection_), self.n_features_in_
        half, given = window // 2, after.coefficients
        weights = self.projection_ @ self.basis_
        folded = np.zeros_like(given)
        if channels > 2 * half:
            folded += [np.convolve(row[half : channels - half], weights[:, half]) for row in given]
        folded[:, :window] += given[:, :half] @ weights[:, :half].T
        folded[:, -window:] += given[:, channels - half :] @ weights[:, window - half :].T
        return Affine(folded, after.intercepts)


@lru_cache(maxsize=8)
def _uneven(axis: bytes, window: int, degree: int, deriv: int) -> Operation:
    x_axis = np.frombuffer(axis)
    settings = {"window": window, "degree": degree, "deriv": deriv}
    return prepare(
        "savgol", len(x_axis), x_axis=x_axis, bounds=np.array(stretches(x_axis)), **settings
    )
