import numpy as np
import pytest
from numpy.testing import assert_allclose

import specfloor as sf
from monitored import batch, model_of

RUN = sf.Spectra.concat([batch(40, 1), batch(20, 2, 0.15)])
DAYS = np.repeat([0, 1, 2], 20)


@pytest.mark.parametrize(
    ("by", "window"),
    [
        (DAYS, None),
        (np.array(["Mon", "Tue", "Fri $\\x{$"])[DAYS], None),
        (np.datetime64("2025-01-01") + DAYS, None),
        (np.arange(60) / 7, 20),
    ],
)
def test_each_batch_is_a_point_in_the_order_of_time(pyplot, by, window):
    model = model_of("using")
    rows = slice(None, None, 1 if by.dtype.kind == "U" else -1)
    ax = sf.plot.drift(model, RUN.replace(meta={"time": by})[rows], "time", window=window)
    assert_allclose(ax.lines[0].get_ydata(), [model.drift(RUN[k == DAYS]).score for k in range(3)])
    assert (len(ax.collections[0].get_offsets()), ax.get_xlabel()) == (1, "time")
    ax.figure.canvas.draw()


def test_consecutive_spectra_form_batches_of_ten(pyplot):
    score, limit = (line.get_ydata() for line in sf.plot.drift(model_of("several"), RUN.X).lines)
    assert (score > limit).tolist() == [False] * 4 + [True] * 2


def test_bad_input_leaves_no_figure(pyplot):
    for by, message in (DAYS[1:], "60 spectra"), (np.where(DAYS, DAYS, np.nan), "row 0"):
        with pytest.raises(ValueError, match=message):
            sf.plot.drift(model_of("using"), RUN, by)
    assert not pyplot.get_fignums()
