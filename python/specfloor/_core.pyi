from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

__version__: str

def available_cores() -> int: ...
def simd_path() -> str: ...
def simd_paths() -> list[str]: ...
def use_simd_path(name: str) -> None: ...
def fit_baselines(
    method: str,
    settings: Mapping[str, Any],
    channels: int,
    spectra: NDArray[np.floating] | None,
    baseline: NDArray[np.floating] | None,
    corrected: NDArray[np.floating] | None,
    exclude: NDArray[np.bool_] | None,
    weights: NDArray[np.float64] | None,
    n_iter: NDArray[np.int64],
    status: NDArray[np.uint8],
    threads: int,
    details: Sequence[tuple[str, int | None, NDArray[np.float64]]],
) -> None: ...
def measure_peaks(
    measurement: str,
    settings: Mapping[str, Any],
    channels: int,
    spectra: NDArray[np.floating],
    weights: NDArray[np.float64] | None,
    status: NDArray[np.uint8],
    threads: int,
    details: Sequence[tuple[str, int, NDArray[np.float64]]],
) -> None: ...
def solve_banded(
    columns: NDArray[np.float64], width: int, rows: NDArray[np.float64]
) -> NDArray[np.float64]: ...
def solve_tridiagonal(
    lower: NDArray[np.float64],
    diagonal: NDArray[np.float64],
    upper: NDArray[np.float64],
    rows: NDArray[np.float64],
) -> None: ...
def unix_line_ends(text: bytes) -> bytes: ...

class Dialect:
    def __init__(
        self, separator: str, decimal: str, grouping: bool, spaced: bool = False
    ) -> None: ...
    @property
    def separator(self) -> str: ...
    @property
    def decimal(self) -> str: ...
    def number(self, cell: str) -> float | None: ...
    def cells(self, text: bytes, offset: int) -> list[str]: ...
    def survey(self, text: bytes) -> NDArray[Any]: ...
    def parse(
        self, text: bytes, is_number: NDArray[Any], cells: int, is_last: bool
    ) -> tuple[
        NDArray[Any],
        NDArray[Any],
        list[int],
        list[tuple[int, list[str]]],
        list[tuple[int, int]],
        tuple[int, int],
    ]: ...
    def format(self, values: NDArray[Any], prefixes: list[str]) -> bytes: ...

def spbc_ils(
    arrays: list[Any], ridge: float, lam: float, max_iter: int, tol: float
) -> tuple[Any, Any, int, bool]: ...

class Operation:
    def __init__(self, name: str, channels: int, settings: Mapping[str, Any]) -> None: ...
    @staticmethod
    def baseline(
        method: str,
        channels: int,
        settings: Mapping[str, Any],
        exclude: NDArray[np.bool_] | None,
        weights: NDArray[np.float64] | None,
        removal: str,
    ) -> Operation: ...
    @staticmethod
    def chain(
        channels: int, operations: Sequence[Operation], notes: Literal["numbered", "muted", "own"]
    ) -> Operation: ...
    @staticmethod
    def branches(operations: Sequence[Operation]) -> Operation: ...
    @property
    def channels(self) -> int: ...
    @property
    def outputs(self) -> int: ...
    def apply(
        self, spectra: NDArray[np.floating], out: NDArray[np.floating], threads: int
    ) -> NDArray[np.uintp] | None: ...

def despike_among(
    spectra: NDArray[np.float64],
    lists: NDArray[np.int64],
    out: NDArray[np.floating],
    threshold: float,
    max_width: int,
    threads: int,
) -> None: ...
