"""Self-contained HTML pages on a calibration, and on a validation."""

from ._page import write_report
from ._validation import write_validation

__all__ = ["write_report", "write_validation"]
