"""What a baseline method returns."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, eq=False)
class BaselineFit:
    """The result of a baseline method.

    Attributes
    ----------
    baseline : array
        The baselines, with the shape and the labels of the spectra. They bridge missing values.
    corrected : array
        The spectra minus their baselines; NaN where a value is missing.
    n_iter : array of int
        The number of fits made for each spectrum.
    converged : array of bool
        False for a spectrum that reached `max_iter` or got no baseline.
    details : dict of arrays
        The method's further results for each spectrum, such as ``"coef"`` or ``"half_window"``.
        Large ones, such as ``"weights"``, are made only with ``details=True``.
    """

    baseline: Any
    corrected: Any
    n_iter: Any
    converged: Any
    details: dict[str, Any] = field(default_factory=dict, kw_only=True)
