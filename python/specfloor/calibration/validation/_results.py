"""What a calibration's `validate` returns."""

import math
import os
import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..._data import Table, to_frame, to_text
from ..._monitoring import Drift
from ..report import write_validation
from ._statistics import SIGNIFICANCE, Statistics

if TYPE_CHECKING:
    import pandas

_FEW = 20
_FIGURES = (*Statistics._fields, "coverage", "claimed")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ValidationBase:
    """What the validations of a quantitative response and of classes share."""

    target: str
    n: int
    claimed: float
    independent: bool
    samples: Table
    drift: Drift | None
    notes: list[str]
    provenance: dict[str, Any]
    inputs: list[str]

    @property
    def passed(self) -> bool:
        """Whether the samples are independent, and no test found a fault."""
        return self.independent and not self._faults()

    @property
    def verdict(self) -> str:
        """The outcome, in a few sentences."""
        if not self.independent:
            return (
                "No verdict: some of these spectra were used to make the model, so they are no "
                f"independent test. {self._comparison()}"
            )
        if faults := self._faults():
            return " ".join(["Failed.", self._comparison(), *faults, self._remedy()])
        caution = " With so few samples, only a large one would show." * (self.n < _FEW)
        return f"Passed. {self._comparison()} The tests find no fault.{caution}"

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write one self-contained HTML page with the verdict. Needs the `plot` extra."""
        write_validation(self, path)

    def to_frame(self) -> "pandas.DataFrame":
        """Return `samples` as a pandas DataFrame."""
        return to_frame(self.samples)

    def _comparison(self) -> str:
        raise NotImplementedError

    def _faults(self) -> list[str]:
        raise NotImplementedError

    def _remedy(self) -> str:
        return "Update the model with samples like these, and validate it on others."

    def _text(self, lines: list[str]) -> str:
        count = len(self.samples["row"])
        spectra = f" ({count} spectra)" * (count > self.n)
        if flagged := int(self.samples["outlier"].sum()):
            lines = [*lines, f"flagged        {flagged} of {count} spectra"]
        if self.drift and self.drift.shifted:
            lines = [
                *lines,
                f"drift          {self.drift.score:.1f} (limit {self.drift.limit:.1f})",
            ]
        title = f"Validation of {self.target} on {self.n} samples{spectra}"
        return "\n  ".join([title, *lines, *textwrap.wrap(self.verdict, 86)])


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Validation(ValidationBase):
    """How well a calibration predicts independent samples. Its method `validate` makes this.

    Replicates are averaged first, and an error is predicted minus measured.

    Attributes
    ----------
    n : int
        The number of samples.
    rmsep, bias, sep : float
        The errors' root mean square, their mean, and their standard deviation about it.
    slope, intercept : float
        Of the regression of measured on predicted; NaN if either is constant.
    r2 : float
        The fraction of the variance of the reference values that the predictions explain.
    bias_p, slope_p, sep_p : float
        The p values of t tests of the bias against 0 and of the slope against 1, and of a one-sided
        F test of `sep` against `claimed`.
    claimed : float
        The model's `rmsep_`.
    coverage, claimed_coverage : float
        The fraction of the spectra whose interval holds the reference value, and the one asked for.
    repeatability : float
        The pooled standard deviation of the replicates' predictions; NaN without replicates.
    significance : float
        The p value below which a test fails. The three tests share 5%.
    independent : bool
        False if any spectrum is known to be one of the calibration's.
    samples : dict of columns
        For each spectrum its ``row``, ``label``, ``sample`` number and ``measured`` value, its
        interval from ``low`` to ``high``, and the columns of `diagnose`.
    drift : Drift, or None for a model from a file of format 1 or 2
    notes : list of str
        The warnings that `validate` gave.
    target : str
    provenance : dict
        The model's `provenance_`.
    inputs : list of str
        The files that the spectra came from, if they know.
    """

    rmsep: float
    bias: float
    sep: float
    slope: float
    intercept: float
    r2: float
    bias_p: float
    slope_p: float
    sep_p: float
    repeatability: float
    coverage: float
    claimed_coverage: float
    significance: float = SIGNIFICANCE / 3

    def _comparison(self) -> str:
        expected = f", where {self.claimed:.3g} was expected" * math.isfinite(self.claimed)
        return f"On {self.n} samples the error (RMSEP) is {self.rmsep:.3g}{expected}."

    def _faults(self) -> list[str]:
        side = "high" if self.bias > 0 else "low"
        tests = [
            (self.bias_p, f"The predictions are {abs(self.bias):.3g} too {side} on average."),
            (self.slope_p, f"The slope is {self.slope:.3g}, and not 1."),
            (self.sep_p, f"The scatter about the bias (SEP) is too large, at {self.sep:.3g}."),
        ]
        return [words for p, words in tests if p < self.significance]

    def _remedy(self) -> str:
        if self.bias_p < self.significance and len(self._faults()) == 1:
            return "An update of the bias alone would mend that."
        return super()._remedy()

    def __repr__(self) -> str:
        lines = [
            f"RMSEP          {self.rmsep:.4g} (R2 {self.r2:.4f})",
            f"bias           {self.bias:.4g} (p = {self.bias_p:.2g})",
            f"SEP            {self.sep:.4g} (p = {self.sep_p:.2g})",
            f"slope          {self.slope:.4g} (p = {self.slope_p:.2g})",
            f"intercept      {self.intercept:.4g}",
            f"coverage       {self.coverage:.0%} of the {self.claimed_coverage:.0%} intervals",
        ]
        if not math.isnan(self.repeatability):
            lines.append(f"repeatability  {self.repeatability:.4g}")
        return self._text(lines)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ClassValidation(ValidationBase):
    """How well a calibration classifies independent samples. Its method `validate` makes this.

    It has the attributes of `Validation`, with these in place of the errors and their tests.

    Attributes
    ----------
    accuracy, balanced_accuracy : float
        The fraction of the spectra in the right class, and its mean over the classes present.
    claimed : float
        The model's `accuracy_`; for a transferred model, the primary's.
    accuracy_p : float
        The p value of Fisher's one-sided test of `accuracy` against `claimed`. Replicates count as
        one sample in it.
    classes : ndarray
        The model's classes, and then any that only these samples have.
    confusion : ndarray of shape (n_classes, n_classes)
        How many spectra of the row's class were put in the column's.
    """

    accuracy: float
    balanced_accuracy: float
    accuracy_p: float
    classes: NDArray[Any]
    confusion: NDArray[np.int64]
    significance: float = SIGNIFICANCE

    def _comparison(self) -> str:
        return (
            f"On {self.n} samples, {self.accuracy:.1%} of the spectra are put in the right class, "
            f"where {self.claimed:.1%} was expected."
        )

    def _faults(self) -> list[str]:
        return ["That is fewer than chance explains."] * (self.accuracy_p < self.significance)

    def __repr__(self) -> str:
        return self._text(
            [
                f"accuracy       {self.accuracy:.1%} (p = {self.accuracy_p:.2g})",
                f"balanced       {self.balanced_accuracy:.1%}",
            ]
        )


@dataclass(frozen=True, eq=False, repr=False)
class MultiValidation(Mapping[str, Validation]):
    """A `Validation` for each of several responses: ``check["fat"]``, or ``check[0]``.

    Each figure of a `Validation`, such as `rmsep`, is here an array with a value for each of
    `targets`, and NaN for a response that was not validated.

    Attributes
    ----------
    targets : list of str
        The model's `targets_`.
    validations : dict of Validation
    provenance : dict
        The model's `provenance_`.
    """

    targets: list[str]
    validations: dict[str, Validation]
    provenance: dict[str, Any]

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __getitem__(self, key: str | int) -> Validation:
        name = key if isinstance(key, str) else self.targets[key]
        if name not in self.validations:
            raise KeyError(f"{name!r} was not validated, only {list(self)}.")
        return self.validations[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.validations)

    def __len__(self) -> int:
        return len(self.validations)

    def __getattr__(self, name: str) -> NDArray[Any]:
        if name not in _FIGURES:
            raise AttributeError(f"'MultiValidation' object has no attribute {name!r}")
        return np.array([getattr(self.get(target), name, np.nan) for target in self.targets])

    @property
    def passed(self) -> bool:
        """Whether every response that was validated has passed."""
        return all(each.passed for each in self.values())

    @property
    def verdict(self) -> str:
        """Each response's verdict, on a line of its own."""
        return "\n".join(f"{name}: {each.verdict}" for name, each in self.items())

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write one self-contained HTML page on all the responses. Needs the `plot` extra."""
        write_validation(self, path)

    def to_frame(self) -> "pandas.DataFrame":
        """Return a pandas DataFrame with the figures of each response in a row."""
        return to_frame(self._summary((*_FIGURES, "passed")))

    def _summary(self, names: tuple[str, ...]) -> Table:
        figures = {
            name: np.array([getattr(each, name) for each in self.values()]) for name in names
        }
        return {"response": list(self), **figures}

    def __repr__(self) -> str:
        shown = self._summary(("n", "rmsep", "claimed", "bias", "sep", "slope", "coverage"))
        lines = to_text(shown, range(len(self)), len(self)).splitlines()
        for verdict in self.verdict.splitlines():
            lines += textwrap.wrap(verdict, 86, subsequent_indent="  ")
        return "\n  ".join([f"Validation of {len(self)} responses", *lines])
