"""The pictures that commands save."""

import os
from typing import TYPE_CHECKING

import numpy as np

from .._data import Spectra
from .._runtime import atomic_write, require
from ..io import as_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

N_SPECTRA = 3
_FORMATS = (".png", ".pdf", ".svg", ".jpg", ".jpeg")


def check_path(path: str, flag: str) -> None:
    """Refuse a picture that could not be saved, before the work is done."""
    if os.path.splitext(path)[1].lower() not in _FORMATS:
        raise ValueError(f"{path}: a picture must end in one of {', '.join(_FORMATS)}.")
    require("matplotlib", "plot", flag)


def save_correction(path: str, spectra: Spectra, baselines: np.ndarray) -> None:
    from .. import plot

    files = as_text(spectra.meta.get("file", []))
    numbered = [f"Spectrum {number + 1}" for number in range(len(spectra))]
    labels = files if len(set(files)) == len(spectra) else numbered
    _save(path, plot.correction(spectra, baselines, labels=labels, figure=_figure(9, 7)))


def save_image(path: str, pixels: Spectra, values: np.ndarray, label: str) -> None:
    from .. import plot

    figure = _figure(7, 5.5)
    plot.image(pixels, values, label=label, ax=figure.subplots())
    _save(path, figure)


def _figure(width: float, height: float) -> "Figure":
    from matplotlib.figure import Figure

    return Figure((width, height), layout="constrained")


def _save(path: str, figure: "Figure") -> None:
    with atomic_write(path) as file:
        figure.savefig(file, format=path.rpartition(".")[2].lower(), dpi=120)
