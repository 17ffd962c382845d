"""The picture of a few spectra, their baselines and the result."""

import os
from typing import Any

import numpy as np

from .._runtime import atomic_write, require

N_SPECTRA = 4
_FORMATS = (".png", ".pdf", ".svg", ".jpg", ".jpeg")


def check_path(path: str) -> None:
    """Refuse a picture that could not be saved, before the work is done."""
    if os.path.splitext(path)[1].lower() not in _FORMATS:
        raise ValueError(f"{path}: a picture must end in one of {', '.join(_FORMATS)}.")
    require("matplotlib", "plot", "--plot")


def save(path: str, X: np.ndarray, fit: Any, x_axis: np.ndarray) -> None:
    from matplotlib.figure import Figure

    from .. import plot

    figure = Figure((9, 6), layout="constrained")
    above, below = figure.subplots(2, sharex=True)
    plot.spectra(X, fit, x_axis=x_axis, ax=above).set(xlabel="", title="Spectra and baselines")
    plot.spectra(fit.corrected, x_axis=x_axis, ax=below).set(title="Corrected")
    with atomic_write(path) as file:
        figure.savefig(file, format=path.rpartition(".")[2].lower(), dpi=120)
