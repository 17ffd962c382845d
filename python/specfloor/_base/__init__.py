"""The estimator, the step protocol, and how a description of spectra passes from step to step."""

from .._fitted import (
    Described,
    Link,
    describe_after,
    expected_by,
    expected_input,
    links_of,
    parts_of,
    saved,
)
from ._estimator import SpectraEstimator
from ._pipeline_shim import upstream
from ._step import Step

__all__ = [
    "Described",
    "Link",
    "SpectraEstimator",
    "Step",
    "describe_after",
    "expected_by",
    "expected_input",
    "links_of",
    "parts_of",
    "saved",
    "upstream",
]
