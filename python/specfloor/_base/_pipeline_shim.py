"""How the axis reaches the later steps of scikit-learn's own Pipeline. A Recipe needs none of this.

A Pipeline hands each step the array that the last one returned, and nothing else. So a step that
is being fitted on a bare array finds the Pipeline among its callers, and follows the description of
that Pipeline's input through the steps before it. The limits:

- It works in `fit` only. New spectra are checked by the first step, and not if that is another
  library's.
- It sees no Pipeline in another process or thread, and no step that was run by hand.
- It cannot follow a step that is copied or wrapped, or that does not declare what it does to the
  channels. It then reports where the axis was lost.
"""

import sys
from collections.abc import Iterator
from types import FrameType
from typing import Any

from .._data import Description, describe
from .._fitted import Described, describe_after, is_pipeline, links_of

_FITTING = frozenset({"fit", "fit_transform", "fit_predict"})


def upstream(step: Any) -> Description | None:
    """Return the description of what `step` gets from any Pipelines that are fitting it."""
    return _arriving(step, list(_pipelines_around(step)))


def _pipelines_around(step: Any) -> Iterator[tuple[Any, Any]]:
    """Yield the Pipelines that are being fitted, from the innermost, each with its input."""
    frame: FrameType | None = sys._getframe(1)
    last = step
    while frame is not None:
        if frame.f_code.co_name in _FITTING:
            caller = frame.f_locals.get("self")
            if caller is not step and isinstance(caller, Described):
                return  # A model of ours has handed on all that it knows.
            if caller is not last and is_pipeline(caller):
                yield caller, frame.f_locals.get("X")
                last = caller
        frame = frame.f_back


def _arriving(step: Any, pipelines: list[tuple[Any, Any]]) -> Description | None:
    if not pipelines:
        return None
    (pipeline, X), *outer = pipelines
    description = describe(X).replace(labels=None)
    if description.x_axis is None:
        description = _arriving(pipeline, outer) or description
    steps = [each for _, each in pipeline.steps]
    place = next((k for k, each in enumerate(steps) if each is step), None)
    if place is None:
        had_axis = description.x_axis is not None or description.lost_in is not None
        return Description(lost_in="a step that copies or wraps this one") if had_axis else None
    for link in (link for earlier in steps[:place] for link in links_of(earlier)):
        description = describe_after(link.step, description)
    return description
