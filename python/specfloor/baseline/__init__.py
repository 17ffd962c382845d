"""Baseline methods. Each takes spectra with channels along the last axis, and gives a fit."""

from ._fit import BaselineFit
from ._methods import METHODS, check_method as check_method, correct
from ._penalized import airpls, arpls, asls, eilers, iarpls, psalsa
from ._polynomial import imodpoly, modpoly
from ._rbe import rbe
from ._rubberband import rubberband
from ._spbc import Model as Model, check_analyte as check_analyte, fit_models as fit_models, spbc
from ._spdbc import PeakFit, spdbc
from ._wavelet import wavelet
from ._window import local_median, rolling_ball, snip

# What is imported but not listed serves the later packages, and is no part of the interface.
__all__ = [
    "METHODS",
    "BaselineFit",
    "PeakFit",
    "airpls",
    "arpls",
    "asls",
    "correct",
    "eilers",
    "iarpls",
    "imodpoly",
    "local_median",
    "modpoly",
    "psalsa",
    "rbe",
    "rolling_ball",
    "rubberband",
    "snip",
    "spbc",
    "spdbc",
    "wavelet",
]


def __dir__() -> list[str]:
    return __all__
