import warnings

import numpy as np
import pandas as pd
import pytest

from specfloor import SpecfloorWarning
from specfloor.preprocessing import Crop

X = np.arange(10.0).reshape(2, 5)
AXIS = [900, 800, 700, 600, 500]


@pytest.mark.parametrize(
    ("low", "high", "kept"), [(600, 800, [1, 2, 3]), (None, 650, [3, 4]), (850, None, [0])]
)
def test_keeps_both_limits_and_the_order_wherever_the_axis_comes_from(low, high, kept):
    for crop, spectra in [
        (Crop(low, high, x_axis=AXIS), X),
        (Crop(low, high), pd.DataFrame(X, columns=AXIS)),
        (Crop(low, high), pd.DataFrame(X, columns=map(str, AXIS))),
        (Crop(low, high, x_axis=AXIS), pd.DataFrame(X, columns=AXIS[::-1])),
    ]:
        assert np.array_equal(crop.fit_transform(spectra), X[:, kept])
        assert crop.x_axis_.tolist() == [AXIS[i] for i in kept]


@pytest.mark.parametrize("spectra", [X, pd.DataFrame(X), pd.DataFrame(X).add_prefix("V")])
def test_counts_channels_without_an_axis(spectra):
    with pytest.warns(SpecfloorWarning, match=r"counts channels.*x_axis=range\(5\)"):
        assert np.array_equal(Crop(1, 3).fit_transform(spectra), X[:, 1:4])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert np.array_equal(Crop(1, 3, x_axis=range(5)).fit_transform(spectra), X[:, 1:4])


def test_limits_that_cannot_be_channel_numbers_ask_for_the_axis():
    with pytest.raises(ValueError, match=r"runs from 0 to 4.*pass x_axis="):
        Crop(600, 800).fit(X)
    with pytest.warns(SpecfloorWarning, match="pass x_axis="):
        Crop(2, 800).fit(X)


def test_swapped_limits_are_refused():
    with pytest.raises(ValueError, match="low=800 is above high=600"):
        Crop(800, 600, x_axis=AXIS).fit(X)
