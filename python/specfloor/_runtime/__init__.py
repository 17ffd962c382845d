"""Parameter checks, warnings, threads, progress, optional imports and safe writes."""

from ._atomic import atomic_write
from ._extras import require
from ._parallel import check_jobs, spread
from ._params import check_bool, check_choice, check_float, check_int, suggest
from ._progress import progress_bar
from ._signals import ENDING_SIGNALS, handling
from ._threads import one_blas_thread, thread_count
from ._warnings import (
    MOST_NAMED,
    Finding,
    SpecfloorWarning,
    findings_of,
    gathering,
    muted,
    name_rows,
    name_spectra,
    warn,
    warn_about,
)

__all__ = [
    "ENDING_SIGNALS",
    "MOST_NAMED",
    "Finding",
    "SpecfloorWarning",
    "atomic_write",
    "check_bool",
    "check_choice",
    "check_float",
    "check_int",
    "check_jobs",
    "findings_of",
    "gathering",
    "handling",
    "muted",
    "name_rows",
    "name_spectra",
    "one_blas_thread",
    "progress_bar",
    "require",
    "spread",
    "suggest",
    "thread_count",
    "warn",
    "warn_about",
]
