"""Image cubes

Peak resident memory of `specfloor correct cube.hdr -o out.hdr`, with arPLS on two threads, for 640
pixels a line and 400 bands.
"""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from test_command_line import IS_LARGE, USAGE

import specfloor as sf

SAMPLES, BANDS = 640, 400
SIZE = 2**31 if IS_LARGE else 400e6


def write_cube(header, line, x_axis, interleave):
    """Write a cube that repeats one line of pixels, and return the number of lines."""
    n_lines = int(SIZE // line.nbytes) + 1
    header.write_text(
        f"ENVI\nsamples = {SAMPLES}\nlines = {n_lines}\nbands = {BANDS}\nbyte order = 0\n"
        f"data type = {4 if line.dtype.kind == 'f' else 12}\ninterleave = {interleave}\n"
        f"wavelength = {{{', '.join(map(str, x_axis))}}}\n"
    )
    with open(header.with_suffix(".raw"), "wb") as file:
        if interleave == "bsq":
            file.writelines(band.tobytes() * n_lines for band in line.T)
        else:
            file.writelines([(line.T if interleave == "bil" else line).tobytes()] * n_lines)
    return n_lines


@pytest.mark.memory
@pytest.mark.skipif(sys.platform != "linux", reason="ru_maxrss is in kilobytes only on Linux")
@pytest.mark.parametrize(("interleave", "dtype"), [("bsq", "<f4"), ("bil", "<u2"), ("bip", "<f4")])
@pytest.mark.filterwarnings("ignore::specfloor.SpecfloorWarning")
def test_memory_for_a_cube(record, tmp_path, interleave, dtype):
    data = sf.datasets.make_raman(SAMPLES, BANDS)
    line = (60_000 * (data.X - data.X.min()) / np.ptp(data.X)).astype(dtype)
    cube, out = tmp_path / "cube.hdr", tmp_path / "out.hdr"
    try:
        n_lines = write_cube(cube, line, data.x_axis, interleave)
        command = [sys.executable, "-m", "specfloor", "correct", cube, "-o", out, "--threads", "2"]
        printed = subprocess.check_output([sys.executable, "-c", USAGE, *command])
        result = sf.read(out)
        assert result.map_shape == (n_lines, SAMPLES)
        expected = sf.correct(line.astype(np.float32), x_axis=data.x_axis)
        assert_array_equal(result.X[-SAMPLES:], expected)
    finally:
        for path in tmp_path.iterdir():
            path.unlink()
    peak = int(printed) * 1024 / 1e6
    size = f"{n_lines * line.nbytes / 1e9:.1f} GB of {line.dtype}"
    record(f"ENVI, {size}, {interleave.upper()}", peak, "MB")
    assert peak < 300
