"""The core's operations, and the programs that take blocks of spectra through them."""

from ._operation import (
    Affine,
    Operation,
    Trouble,
    baseline,
    branches,
    chain,
    flags,
    fold_terms,
    in_python,
    less_terms,
    linear,
    prepare,
    select,
)
from ._program import Notes, Program, block_rows, folded, missing_values, rounded, run_alone
from ._resampling import band_coverage, resample, resampling, unmeasured
from ._spacing import Overlap, find_overlaps, joined_channels, stretches
from ._tree import Results, side_by_side

__all__ = [
    "Affine",
    "Notes",
    "Operation",
    "Overlap",
    "Program",
    "Results",
    "Trouble",
    "band_coverage",
    "baseline",
    "block_rows",
    "branches",
    "chain",
    "find_overlaps",
    "flags",
    "fold_terms",
    "folded",
    "in_python",
    "joined_channels",
    "less_terms",
    "linear",
    "missing_values",
    "prepare",
    "resample",
    "resampling",
    "rounded",
    "run_alone",
    "select",
    "side_by_side",
    "stretches",
    "unmeasured",
]
