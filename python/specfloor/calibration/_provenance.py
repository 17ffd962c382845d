"""Records where a model came from."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from .._core import __version__
from .._monitoring import Provenance, content_hash, model_id, timestamp
from ._channels import Channels


def record(
    parts: Sequence[Any],
    settings: dict[str, Any],
    inputs: list[str],
    data: Sequence[Any],
    channels: Channels,
    parent: str | None = None,
) -> Provenance:
    """Return the provenance of a model that consists of `parts`, and was made now from `data`."""
    return Provenance(
        id=model_id(*parts),
        date=timestamp(),
        version=__version__,
        settings=settings,
        inputs=inputs,
        inputs_hash=content_hash(channels.x_axis, *data),
        x_unit=channels.x_unit,
        y_unit=channels.y_unit,
        parent=parent,
    )


def combined(each: Sequence[Provenance], parent: str | None = None) -> Provenance:
    """Return the provenance of several responses' models that were made together."""
    return replace(
        each[0],
        id=model_id(*(one.id for one in each)),
        inputs_hash=content_hash(*(one.inputs_hash for one in each)),
        parent=parent,
    )
