"""The numbers in the labels of channels."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

# A hyphen is a sign unless it follows a letter, as in "Wave-350".
_START_OF_NUMBER = re.compile(r"((?<![^\W_])[-+])?(\d+[.,]?\d*)?$")
_END_OF_NUMBER = re.compile(r"^\d*([.,]\d+)?([eE][-+]?\d+)?")
_NUMBER = re.compile(r"\s*[-+]?(\d+[.,]?\d*|\.\d+)([eE][-+]?\d+)?\s*")


def label_numbers(labels: NDArray[Any]) -> NDArray[np.float64] | None:
    """Return the number in each label, if all have one between the same prefix and unit."""
    if labels.dtype.kind in "fiu":
        numbers: Any = labels
    elif labels.dtype.kind in "OU":
        numbers = _parse(tuple(map(str, labels.tolist())))
    else:
        return None
    if numbers is None or not np.isfinite(numbers).all():
        return None
    return np.array(numbers, dtype=np.float64)


@lru_cache(maxsize=8)
def _parse(labels: tuple[str, ...]) -> NDArray[np.float64] | None:
    if not all(map(_NUMBER.fullmatch, labels)):
        prefix = _START_OF_NUMBER.sub("", _common_start(labels), count=1)
        unit = _END_OF_NUMBER.sub("", _common_start([each[::-1] for each in labels])[::-1])
        labels = tuple(each[len(prefix) : len(each) - len(unit)] for each in labels)
        if not all(map(_NUMBER.fullmatch, labels)):
            return None
    numbers = np.array([float(each.replace(",", ".")) for each in labels])
    # In "1,100" the comma could as well group thousands.
    commas = [each for each in labels if "," in each]
    if commas and all(re.fullmatch(r"[1-9]\d{0,2},\d{3}", each.strip()) for each in commas):
        return None
    return numbers


def _common_start(texts: Sequence[str]) -> str:
    first, last = min(texts), max(texts)
    return first[: next((k for k, each in enumerate(first) if each != last[k]), len(first))]


def only_count(labels: NDArray[Any]) -> bool:
    """Tell whether the labels number the channels, from 0 or from 1."""
    numbers = label_numbers(labels)
    if numbers is None:
        return False
    return not numbers.size or (numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all()))
