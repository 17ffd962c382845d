"""An object as a model file holds it."""

from dataclasses import dataclass, field
from typing import Any


@dataclass
class Record:
    """Its values are decoded, and its parts built, but for the records that an upgrade adds."""

    name: str
    params: dict[str, Any]
    state: dict[str, Any] = field(default_factory=dict)
    requests: dict[str, dict[str, Any]] = field(default_factory=dict)
    output: str | None = None
