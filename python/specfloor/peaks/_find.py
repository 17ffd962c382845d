"""Peak detection."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .._batch import Status
from .._data import Spectra, Table
from .._runtime import check_float
from ._source import Source

_COLUMNS = ("position", "height", "fwhm", "area", "snr")
_MIN_POINTS = 8


def find(
    X: ArrayLike | Spectra,
    *,
    min_snr: float = 0.0,
    x_axis: ArrayLike | None = None,
    peaks: Literal["up", "down"] = "up",
    threads: int | None = None,
) -> Table:
    """Peak detection by the continuous wavelet transform, with thresholds set by the noise.

    Peaks and shoulders are sought at all widths from one channel to about a sixth of the spectrum.
    Each is measured above its local background, and overlapping peaks are divided at the valleys
    between them. To separate those, pass their positions to `fit`.

    Parameters
    ----------
    X : array-like or Spectra
        One spectrum, a batch or a cube, with channels along the last axis. Missing values are
        allowed.
    min_snr : float
        List only peaks that are at least this many times as high as the noise.
    x_axis, peaks, threads
        As in `bands`.

    Returns
    -------
    dict of arrays
        A row for each peak, by spectrum and then by rising position. The columns are ``spectrum``
        (its number, in C order for a cube), ``position``, ``height``, ``fwhm``, ``area``, and
        ``snr``: the height over the standard deviation of the noise beside the peak.

    References
    ----------
    Du, Kibbe and Lin (2006), Bioinformatics 22, for ridges of the wavelet transform.

    Examples
    --------
    >>> x = np.arange(400.0, 1800.0)
    >>> y = 50 * np.exp2(-(((x - 1003) / 4) ** 2)) + 20 * np.exp2(-(((x - 1450) / 15) ** 2))
    >>> table = find(y + np.random.default_rng(0).normal(100, 1, len(x)), x_axis=x)
    >>> table["position"].round(), table["height"].round(-1)
    (array([1003., 1450.]), array([50., 20.]))
    """
    source = Source.of(X, x_axis, peaks, threads)
    least = check_float("min_snr", min_snr, 0)
    if (n_channels := len(source.x_axis)) < _MIN_POINTS:
        raise ValueError(
            f"X has {n_channels} channels, but find needs at least {_MIN_POINTS}. Channels are the "
            "last axis; if yours are in rows, pass X.T."
        )
    # Two peaks have a channel between them. The core leaves the places that it does not need NaN.
    sizes = {"peaks": (n_channels // 2 + 1) * len(_COLUMNS)}
    spectra, measures = [np.empty(0, np.intp)], [np.empty((0, len(_COLUMNS)))]
    has_failed = np.empty(source.count, bool)
    for rows, block in source.blocks():
        status, outputs = source.measure("find", {}, slice(None), block, sizes)
        has_failed[rows] = status != Status.CONVERGED
        found = outputs["peaks"].reshape(len(rows), -1, len(_COLUMNS))
        listed = np.nonzero(found[..., -1] >= least)
        spectra.append(rows[listed[0]])
        measures.append(found[listed])
    source.warn_about({"There are too few usable channels to find peaks in {}.": has_failed})
    spectrum = np.concatenate(spectra)
    order = np.argsort(spectrum, kind="stable")
    columns = np.concatenate(measures)[order].T.copy()
    return {"spectrum": spectrum[order], **dict(zip(_COLUMNS, columns, strict=True))}
