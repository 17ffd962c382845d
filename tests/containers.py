"""The same spectra in every container that can carry an axis."""

import pandas as pd
import polars as pl
import pytest
import xarray as xr

import specfloor as sf


def _named(pattern):
    return lambda X, axis: pd.DataFrame(X, columns=[pattern.format(each) for each in axis])


CONTAINERS = {
    "Spectra": sf.Spectra,
    "numbers": lambda X, axis: pd.DataFrame(X, columns=axis),
    "text": _named("{}"),
    "prefix": _named("Wave_{}"),
    "unit": _named("{} cm-1"),
    "polars": lambda X, axis: pl.DataFrame(X, [str(each) for each in axis], orient="row"),
    "xarray": lambda X, axis: xr.DataArray(X, {"shift": axis}, ("spectrum", "shift")),
}
every_container = pytest.mark.parametrize("hold", CONTAINERS.values(), ids=CONTAINERS)
