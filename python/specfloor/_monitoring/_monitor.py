"""What a calibration keeps in order to judge new spectra, and the judging."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from .._data import Floats, Rows, Table
from ._drift import Drift, drift_limit, tamed
from ._limits import Limits

Corrected = Sequence[Floats] | Mapping[int, Floats]
"""Spectra by the number of the correction: at least under the first, and under the probes'."""


class Posterior(Protocol):
    """S is the covariance of scaled spectra's true values, in units of the noise variance."""

    def covariance(self, new: Floats) -> Floats:
        """Return S."""

    def variance(self, new: Floats) -> Floats:
        """Return 1 + S_ii."""

    def left_out_variance(self, groups: Rows) -> Floats:
        """Return `variance` of each support spectrum, had its group been left out."""


class Regression(Protocol):
    """A kernel ridge regression, as the members of an ensemble are."""

    def scaled(self, corrected: Floats) -> Floats: ...

    def posterior(self, support: Floats, weights: Floats, /) -> Posterior: ...


@dataclass(frozen=True, eq=False)
class Probe:
    """A regression whose uncertainty about a spectrum is watched.

    Attributes
    ----------
    member, correction
        The regression, and the place of its correction among the model's.
    weight
        Its fraction of the weight of all probes.
    typical
        The median variance 1 + S_ii of left-out spectra.
    ordinary
        Their mean S_ii.
    allowance
        What an update's few samples, or a transfer, leave unknown of any batch's mean.
    """

    member: Regression
    correction: int
    weight: float
    typical: float = 1.0
    ordinary: float = 0.0
    allowance: float = 0.0


@dataclass(frozen=True, eq=False)
class Design:
    """What the calibration's samples span.

    Attributes
    ----------
    n_groups, replicates
        The number of groups, and the mean number of spectra in one.
    mean, variance, low, high
        Of the reference values; for classes, of each class's indicator.
    """

    n_groups: int
    replicates: float
    mean: Floats
    variance: Floats
    low: Floats
    high: Floats

    def leverage(self, level: Floats) -> float:
        """Return the variance of a batch's mean, if it differs in its `level` of y and no more.

        A batch of one class, or of high values alone, has not drifted.
        """
        level = level.clip(self.low, self.high)
        if len(level) > 1:
            return float((level**2 / self.mean).sum()) / self.n_groups
        return float(1 + ((level - self.mean) ** 2 / self.variance)[0]) / self.n_groups


@dataclass(frozen=True, eq=False)
class Monitor:
    """Files of formats 1 and 2 have only `pls` and `limits`.

    Attributes
    ----------
    pls : specfloor.regression.PLS
        The model of the spectra after the first correction, which gives T² and Q.
    probes
        An ensemble's members of the highest weight; or regressions that stand in for a pipeline.
    support, weights
        The spectra that the probes know, as the last step of the recipe gets them.
    """

    pls: Any
    limits: Limits
    probes: Sequence[Probe] = ()
    support: Floats | None = None
    weights: Floats | None = None
    design: Design | None = None

    @property
    def watches_drift(self) -> bool:
        return bool(self.probes)


class Watch:
    """A monitor at work. Make it once for a model, since its first use factorizes the kernels.

    `correct` applies the model's corrections to spectra as the last step of its recipe gets them.
    The methods take its result, and `values` and `spread` with a column for each output.
    """

    def __init__(self, monitor: Monitor, correct: Callable[[Floats], Corrected]) -> None:
        self.monitor, self.correct = monitor, correct

    @cached_property
    def posteriors(self) -> list[Posterior]:
        support, weights = self.monitor.support, self.monitor.weights
        if support is None or weights is None:
            return []
        corrected = self.correct(support)
        return [
            probe.member.posterior(probe.member.scaled(corrected[probe.correction]), weights)
            for probe in self.monitor.probes
        ]

    def columns(self, corrected: Corrected, values: Floats, spread: Floats) -> Table:
        """Return ``t2``, ``q``, ``leverage``, ``spread``, ``outlier`` and ``reason``."""
        failed = np.isnan(values[:, 0])
        with np.errstate(all="ignore"):
            t2, q = _t2_and_q(self.monitor.pls, corrected[0])
            variances = [
                posterior.variance(probe.member.scaled(corrected[probe.correction]))
                for probe, posterior in zip(self.monitor.probes, self.posteriors, strict=True)
            ]
            distances = {"t2": t2, "q": q, "leverage": leverage(self.monitor.probes, variances)}
            distances["spread"] = np.sqrt(np.mean(spread**2, axis=1))
        # A spectrum so large that its distance overflows is as far away as can be.
        distances = {
            name: np.where(failed, np.nan, np.where(np.isnan(column), np.inf, column))
            for name, column in distances.items()
        }
        if not variances:
            distances["leverage"] = np.full(len(failed), np.nan)
        return {**distances, **self.monitor.limits.flags(distances, failed)}

    def covariances(self, corrected: Corrected) -> list[Floats]:
        """Return each probe's S."""
        with np.errstate(all="ignore"):
            found = [
                posterior.covariance(probe.member.scaled(corrected[probe.correction]))
                for probe, posterior in zip(self.monitor.probes, self.posteriors, strict=True)
            ]
        return [np.nan_to_num(each, posinf=0, neginf=0) for each in found]

    def drift(self, corrected: Corrected, values: Floats, groups: Rows | None = None) -> Drift:
        """Judge a batch of at most some hundred spectra. `groups` numbers its samples.

        Without them, the batch is taken to be replicated as the calibration was.
        """
        design = self.monitor.design
        assert design is not None
        rows = ~np.isnan(values[:, 0])
        if not (count := int(rows.sum())):
            return Drift(np.nan, drift_limit(0), 0)
        if groups is None:
            independent, limit = max(count / design.replicates, 1), drift_limit(count)
        else:
            independent = count**2 / float(np.sum(np.bincount(groups[rows]) ** 2))
            limit = drift_limit(independent)
        known = design.leverage(values[rows].mean(axis=0))
        score = sum(
            probe.weight
            * tamed(S[np.ix_(rows, rows)], probe.ordinary).mean()
            / (probe.ordinary / independent + (1 + probe.ordinary) * known + probe.allowance)
            for probe, S in zip(self.monitor.probes, self.covariances(corrected), strict=True)
        )
        return Drift(float(score), limit, count)


def leverage(probes: Sequence[Probe], variances: Sequence[Floats]) -> Floats:
    """Return the probes' standard error for each spectrum, in units of a typical spectrum's."""
    return np.sqrt(sum(p.weight * v / p.typical for p, v in zip(probes, variances, strict=True)))


def _t2_and_q(pls: Any, corrected: Floats) -> tuple[Floats, Floats]:
    """Return what `PLS` does, from its attributes alone."""
    residuals = corrected - pls.x_mean_
    scores = residuals @ pls.x_rotations_
    residuals -= scores @ pls.x_loadings_.T
    return ((scores / pls._score_sd) ** 2).sum(axis=1), np.einsum("ij,ij->i", residuals, residuals)
