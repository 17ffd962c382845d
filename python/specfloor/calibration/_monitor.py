"""Fits a calibration's monitor, and makes room in it for an update's samples or for a transfer.

All spectra here are prepared: they are what the last step of the recipe gets.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from sklearn.base import BaseEstimator

from .._data import Floats, Mask, Rows, Table
from .._fitted import corrections_of
from .._monitoring import (
    Design,
    Limits,
    Monitor,
    Probe,
    Watch,
    leverage,
    ordinary_variance,
    robust_deviation,
    subsample_rows,
    tamed,
)
from .._runtime import one_blas_thread
from .._validation import check_finite
from ..regression import PLS
from ._corrections import Correction
from ._folds import subsample
from ._runner import Runner
from ._samples import Samples
from .ensemble import Candidate, EnsembleBase, screen_all
from .members import LinearKernel, LinearMember, View

# Watching all the members flags no more faults than watching this many.
_MOST_PROBES = 8
# A probe's cost is cubic in its support at first use, and then quadratic for each spectrum.
_MOST_SUPPORT = 400
_MOST_NEW_SUPPORT = 200
# An error that is expected to be less than this multiple of the typical one is worth no flag.
_LEAST_LEVERAGE = 1.5
# The same for the spread of the classes' scores, which run from 0 to 1.
_LEAST_CLASS_SPREAD = 0.1
_SUSPECT_ERROR = 3.5


def fit_monitor(
    last: BaseEstimator, data: Samples, left_out: Table, tests: list[Mask], run: Runner
) -> tuple[Monitor, Table]:
    """Return the monitor, and each spectrum's distances from models that did not see it.

    `left_out` has each spectrum's cross-validated ``error`` and ``spread``, and whether it is
    ``new`` in an update. Of a large set, only the support has a leverage.
    """
    leading = replace(data, X=corrections_of(last)(data.X)[0])
    check_finite("X, once corrected,", leading.X, "Leave out the spectra that the steps fail on.")
    pls = PLS().fit(leading.X, data.y, **data.options)
    t2, q, leverages = np.full((3, len(data.y)), np.nan)
    found = run(_t2_and_q, [(pls, leading, test) for test in tests], "outlier limits")
    for test, both in zip(tests, found, strict=True):
        t2[test], q[test] = both

    new = np.flatnonzero(left_out["new"])
    rows = subsample(data, _MOST_SUPPORT, np.random.default_rng(0))
    rows = np.union1d(rows, new[subsample_rows(len(new), _MOST_NEW_SUPPORT)])
    known = data.take(rows)
    probes = _heaviest(last) if isinstance(last, EnsembleBase) else _stand_ins(known)
    monitor = Monitor(pls, Limits({}, {}), probes, known.X, known.weights, _design(data))
    variances = _left_out_variances(monitor, last, known.groups)
    probes = [
        replace(probe, typical=float(np.median(each)), ordinary=ordinary_variance(each))
        for probe, each in zip(probes, variances, strict=True)
    ]
    leverages[rows] = leverage(probes, variances) if probes else np.nan

    distances = {"t2": t2, "q": q, "leverage": leverages, "spread": left_out["spread"]}
    least = {
        "leverage": _LEAST_LEVERAGE,
        "spread": _LEAST_CLASS_SPREAD if data.has_classes else data.rms(left_out["error"]),
        # Where the components explain everything, Q is rounding error, that of float32 at worst.
        "q": 1e-13 * float(np.vdot(leading.X, leading.X)) / len(q),
    }
    limits = Limits.fit(distances, data.n_groups, least)
    if len(new):
        limits = limits.raised_to({name: column[new] for name, column in distances.items()})
        own = [each[left_out["new"][rows]] for each in variances]
        probes = _allowing_for(probes, own, data.groups[new])
    return _stored(replace(monitor, limits=limits, probes=probes), last), distances


def extended(
    monitor: Monitor, last: BaseEstimator, new: Samples, distances: Table
) -> tuple[Monitor, Table]:
    """Return a monitor that knows the `new` samples too, and their `distances` as it sees them."""
    if monitor.support is not None and monitor.weights is not None and monitor.probes:
        rows, n_old = subsample_rows(len(new.y), _MOST_NEW_SUPPORT), len(monitor.weights)
        weights = np.append(monitor.weights, np.full(len(rows), np.median(monitor.weights)))
        monitor = replace(
            monitor, support=np.vstack([monitor.support, new.X[rows]]), weights=weights
        )
        groups = np.append(np.arange(n_old), n_old + new.groups[rows])
        variances = [each[n_old:] for each in _left_out_variances(monitor, last, groups)]
        distances = {**distances, "leverage": np.full(len(new.y), np.nan)}
        distances["leverage"][rows] = leverage(monitor.probes, variances)
        probes = _allowing_for(monitor.probes, variances, new.groups)
        monitor = _stored(replace(monitor, probes=probes), last)
    return replace(monitor, limits=monitor.limits.raised_to(distances)), distances


def with_room_for_transfer(
    watch: Watch, measured: Floats, moved: Floats, count: int
) -> list[Probe]:
    """Return probes that allow for what a transfer adds to the variances of `count` standards."""
    rows = subsample_rows(len(measured))
    before, after = (watch.covariances(watch.correct(each[rows])) for each in (measured, moved))
    probes = []
    for probe, old, new in zip(watch.monitor.probes, before, after, strict=True):
        rise = max(ordinary_variance(1 + new.diagonal()) - ordinary_variance(1 + old.diagonal()), 0)
        ordinary = probe.ordinary + rise
        # The transfer is itself the mean of few standards, so its error is common to a batch.
        shared = max(tamed(new, ordinary).mean() - tamed(old, ordinary).mean(), rise / count)
        probes.append(replace(probe, ordinary=ordinary, allowance=float(probe.allowance + shared)))
    return probes


def far_from_reference(errors: Floats, y: Floats) -> Mask:
    typical = max(robust_deviation(errors), 1e-6 * y.std())
    return np.abs(errors - np.median(errors)) > _SUSPECT_ERROR * typical


def _heaviest(ensemble: EnsembleBase) -> list[Probe]:
    branches = enumerate(ensemble._blend.branches)
    members = [(member, k) for k, branch in branches for member in branch.members]
    members = sorted(members, key=lambda pair: -pair[0].votes)[:_MOST_PROBES]
    total = sum(member.votes for member, _ in members)
    return [Probe(member, k, member.votes / total) for member, k in members]


def _stand_ins(data: Samples) -> list[Probe]:
    """Return ridge regressions that stand in for any last step.

    The channels count as they are, and autoscaled, so that a noisy end cannot hide the rest.
    """
    views = [View(0, data.X.shape[1], scaling) for scaling in ("none", "autoscaled")]
    candidates = [Candidate(Correction(), view, LinearKernel()) for view in views]
    (screened,) = screen_all(candidates, [data], [[]], Runner())
    members = [
        # Only the uncertainty is wanted, which needs no coefficients.
        LinearMember(
            view=view,
            factors=spectra.factors,
            penalty=float(penalty),
            coef=np.empty((view.stop, 0)),
            intercept=np.empty(0),
        )
        for view, penalty in zip(views, screened.penalties[-1], strict=True)
        if np.isfinite(penalty) and (spectra := view.learn(data.X, data.weights))
    ]
    return [Probe(member, 0, 1 / len(members)) for member in members]


def _left_out_variances(monitor: Monitor, last: BaseEstimator, groups: Rows) -> list[Floats]:
    with one_blas_thread():
        return [
            each.left_out_variance(groups)
            for each in Watch(monitor, corrections_of(last)).posteriors
        ]


def _allowing_for(probes: Sequence[Probe], variances: list[Floats], groups: Rows) -> list[Probe]:
    """Return probes for which a batch like some new samples is no drift."""
    count, own = len(np.unique(groups)), map(ordinary_variance, variances)
    return [
        replace(probe, ordinary=max(probe.ordinary, ordinary), allowance=(1 + ordinary) / count)
        for probe, ordinary in zip(probes, own, strict=True)
    ]


def _stored(monitor: Monitor, last: BaseEstimator) -> Monitor:
    """Return the monitor as it is saved. An ensemble holds its spectra anyway; a pipeline need not.

    A linear kernel sees only the support's mean and scatter. So other rows with the same mean and
    scatter take the spectra's place, from which none of them can be recovered.
    """
    support, weights = monitor.support, monitor.weights
    if isinstance(last, EnsembleBase) or support is None or weights is None:
        return monitor
    mean = weights @ support / weights.sum()
    centred = np.sqrt(weights)[:, None] * (support - mean)
    rank = min(len(support) - 1, support.shape[1])
    _, lengths, directions = np.linalg.svd(centred, full_matrices=False)
    # Orthonormal contrasts spread the principal axes over one more row, and keep the mean.
    contrasts = np.linalg.qr(np.eye(rank + 1, rank) - 1 / (rank + 1))[0]
    weight = weights.sum() / (rank + 1)
    rows = mean + contrasts @ (lengths[:rank, None] * directions[:rank]) / np.sqrt(weight)
    return replace(monitor, support=rows, weights=np.full(rank + 1, weight))


def _design(data: Samples) -> Design:
    Y, mean = data.columns, data.mean(data.columns)
    spans = mean, data.mean((Y - mean) ** 2), Y.min(axis=0), Y.max(axis=0)
    return Design(data.n_groups, len(Y) / data.n_groups, *spans)


def _t2_and_q(model: PLS, data: Samples, test: Mask) -> tuple[Floats, Floats]:
    """Return T² and Q of the rows `test`, from as many components fitted without them."""
    known = data.take(~test)
    if not known.is_alike:
        y = known.columns[:, np.ptp(known.columns, axis=0) > 0]
        model = PLS(model.n_components_, cv=False).fit(known.X, y, **known.options)
    return model.hotelling_t2(data.X[test]), model.q_residuals(data.X[test])
