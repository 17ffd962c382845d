"""Fits a chain of steps, each to what those before it give."""

from collections.abc import Sequence
from typing import Any

from sklearn.exceptions import NotFittedError

from .._base import Described, Link, Step
from .._runtime import muted
from ._arguments import route
from ._chain import Arguments, Passage, works_around_gaps


def learns(link: Link) -> bool:
    return not link.frozen and (not isinstance(link.step, Step) or link.step._learns)


def check_fitted(link: Link) -> None:
    # Another library's step may need no fit, and says so itself if it does.
    if isinstance(link.step, Described) and link.step._expects() is None:
        raise NotFittedError(
            f"The step {link.name!r} of this Recipe is not fitted yet. Call 'fit' with appropriate "
            "arguments first."
        )


def count_learning(links: Sequence[Link], routed: Sequence[Arguments]) -> int:
    """Return the number of links up to the last that needs all spectra to be fitted."""
    return max((k + 1 for k, link in enumerate(links) if learns(link) or routed[k]), default=0)


def fit_and_apply(
    links: Sequence[Link], routed: Sequence[Arguments], passage: Passage, y: Any
) -> Passage:
    """Fit the links, and return what they make of all the spectra."""
    for link, arguments in zip(links, routed, strict=True):
        step = link.step
        if link.frozen or works_around_gaps(step) or not hasattr(step, "fit_transform"):
            _fit(link, passage, y, arguments)
            passage = passage.through(step, _for_transform(link, arguments))
        else:  # This need not equal fit and transform: SPBC knows the analyte here.
            result = step.fit_transform(passage.handed_to(step), y, **arguments)
            passage = passage.after(step, result)
    return passage


def fit_only(links: Sequence[Link], routed: Sequence[Arguments], passage: Passage, y: Any) -> None:
    """Fit the first link to all the spectra, and the others, which learn nothing, to one block."""
    for link, arguments in zip(links, routed, strict=True):
        _fit(link, passage, y, arguments)
        if link.frozen:
            passage = passage.accepted_by(link.step)
        if link is not links[-1]:
            taken = _for_transform(link, arguments)
            with muted():  # Nobody sees these results.
                passage = (passage if taken else passage.first_block()).through(link.step, taken)


def _fit(link: Link, passage: Passage, y: Any, arguments: Arguments) -> None:
    step = link.step
    if link.frozen:
        check_fitted(link)
    elif works_around_gaps(step) and not arguments:
        step._fit_around_gaps(passage.handed_to(step))
    else:
        step.fit(passage.handed_to(step), y, **arguments)


def _for_transform(link: Link, arguments: Arguments) -> Arguments:
    if link.frozen:
        return arguments
    return route([link], "transform", None, arguments, strict=False)[0]
