"""How the axis reaches the later steps of a scikit-learn Pipeline.

A Pipeline hands each step the array that the last one returned, and nothing else. Transformers
return plain arrays for a `Spectra`, and a plain array must mean the same wherever it came from. So
a step that is being fitted finds the Pipeline among its callers, and follows the axis of that
Pipeline's input through the steps before it. Only `fit` does this: afterwards each step has its
axis, and the first one checks that of new spectra.
"""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from types import FrameType
from typing import Any

from sklearn.base import OneToOneFeatureMixin

from .._data import Axis, channel_positions, is_instance

_FITTING = frozenset({"fit", "fit_transform", "fit_predict"})


@dataclass(frozen=True)
class Lost:
    """The Pipeline's input had an axis, but the step `where` does not say what became of it."""

    where: str


def upstream_axis(step: Any) -> Axis | Lost | None:
    """Return the axis of what `step` gets from any Pipelines that are fitting it."""
    return _arriving(step, list(_pipelines_around(step)))


def _pipelines_around(step: Any) -> Iterator[tuple[Any, Any]]:
    """Yield the Pipelines that are being fitted, from the innermost, each with its input."""
    frame: FrameType | None = sys._getframe(1)
    last = step
    while frame is not None:
        if frame.f_code.co_name in _FITTING:
            caller = frame.f_locals.get("self")
            if caller is not last and _is_pipeline(caller):
                yield caller, frame.f_locals.get("X")
                last = caller
            elif caller is not step and hasattr(caller, "_axis_after"):
                return  # One of our estimators fits `step` for its own ends.
        frame = frame.f_back


def _arriving(step: Any, pipelines: list[tuple[Any, Any]]) -> Axis | Lost | None:
    if not pipelines:
        return None
    (pipeline, X), *outer = pipelines
    axis: Axis | Lost | None = channel_positions(X)
    if axis is None:
        axis = _arriving(pipeline, outer)
    steps = [each for _, each in pipeline.steps]
    place = next((k for k, each in enumerate(steps) if each is step), None)
    if place is None:
        return None if axis is None else Lost("a step that copies or wraps this one")
    for earlier in steps[:place]:
        axis = _leaving(earlier, axis)
    return axis


def _leaving(step: Any, axis: Axis | Lost | None) -> Axis | Lost | None:
    """Return the axis of what the fitted `step` gives, if it gets spectra on `axis`."""
    if step is None or isinstance(step, str):  # "passthrough"
        return axis
    if _is_pipeline(step):
        for _, each in step.steps:
            axis = _leaving(each, axis)
        return axis
    known = None if isinstance(axis, Lost) else axis
    if hasattr(step, "_axis_after") and (after := step._axis_after(known)) is not None:
        return after
    if known is None or isinstance(step, OneToOneFeatureMixin):
        return axis
    return known[step.get_support()] if hasattr(step, "get_support") else Lost(type(step).__name__)


def _is_pipeline(value: Any) -> bool:
    return is_instance(value, "sklearn.pipeline", "Pipeline")
