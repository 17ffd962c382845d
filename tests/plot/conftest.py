import io

import numpy as np
import pytest

import specfloor as sf


@pytest.fixture(autouse=True)
def pyplot():
    """Draw every figure that a test leaves, since a faulty label fails only then."""
    pyplot = pytest.importorskip("matplotlib.pyplot")
    pyplot.switch_backend("Agg")
    pyplot.close("all")
    yield pyplot
    for number in pyplot.get_fignums():
        pyplot.figure(number).savefig(io.BytesIO(), format="svg")
    pyplot.close("all")


@pytest.fixture(scope="session")
def data():
    return sf.datasets.make_nir(24, 60)


@pytest.fixture(scope="session")
def calibration(data):
    """Row 5 has a wrong reference value."""
    y = data.y + 0.3 * (np.arange(24) == 5)
    return sf.calibrate(data.X, y, x_axis=data.x_axis, ensemble=False)
