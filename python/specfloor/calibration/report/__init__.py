"""One self-contained HTML page on a calibration."""

from ._page import write_report

__all__ = ["write_report"]
