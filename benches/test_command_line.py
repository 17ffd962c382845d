"""The command line

`specfloor correct` from file to file, beside a script that does the same with pandas or NumPy and
pybaselines. Each is a whole process on one thread. Memory is the process's peak.
"""

import os
import subprocess
import sys

import numpy as np
import pytest

import specfloor as sf
from real_data import load

IS_LARGE = os.environ.get("SPECFLOOR_BENCH_LARGE") == "1"
PEER = {
    ".csv": """
import sys
import pandas as pd
from pybaselines import Baseline

frame = pd.read_csv(sys.argv[1], index_col=0)
fitter = Baseline(frame.columns.to_numpy(float))
rows = [row - getattr(fitter, sys.argv[3])(row)[0] for row in frame.to_numpy()]
pd.DataFrame(rows, frame.index, frame.columns).to_csv(sys.argv[2])
""",
    ".npy": """
import sys
import numpy as np
from pybaselines import Baseline

fit = getattr(Baseline(), sys.argv[3])
np.save(sys.argv[2], [row - fit(row)[0] for row in np.load(sys.argv[1])])
""",
}
# A child's peak counts the memory of its parent, so a small process starts the command.
USAGE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
ONE_THREAD = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def run(*command):
    return lambda: subprocess.run(command, check=True, env=ONE_THREAD)


def correct(source, target, *options):
    command = [sys.executable, "-m", "specfloor", "correct", source, "-o", target]
    return [*command, "-q", "--threads", "1", *options]


@pytest.mark.parametrize(
    ("suffix", "method", "name"),
    [(".csv", "arpls", "arPLS"), (".csv", "asls", "AsLS"), (".npy", "asls", "AsLS")],
)
def test_file_to_file(beside, tmp_path, suffix, method, name):
    pytest.importorskip("pandas")
    pytest.importorskip("pybaselines")
    data = load("fish_oil")
    X = np.tile(data["X"].astype(float), (8 if IS_LARGE else 4, 1))
    source, ours, theirs = (tmp_path / f"{stem}{suffix}" for stem in ("raw", "ours", "theirs"))
    labels = {"sample": [f"s{i}" for i in range(len(X))]}
    sf.write(source, sf.Spectra(X, data["x_axis"], labels) if suffix == ".csv" else X)

    peer = f"{'pandas' if suffix == '.csv' else 'NumPy'} with pybaselines"
    beside(
        f"`specfloor correct`, {name}, {len(X)} fish oils, {suffix}",
        run(*correct(source, ours, "-m", method)),
        {peer: run(sys.executable, "-c", PEER[suffix], source, theirs, method)},
        rounds=1,
        headline=(suffix, method) == (".csv", "arpls"),
    )
    found = sf.read(ours).X
    assert np.abs(found - sf.read(theirs).X).max() < 1e-6 * np.ptp(X)
    # The file loses nothing: it gives back the library's result.
    assert np.abs(found - sf.correct(X, method)).max() < 1e-12 * np.ptp(X)


def write_large(path, layout, size):
    data = sf.datasets.make_raman(100, 1000)
    x_axis, X = data.x_axis.round(2), (1000 * data.X).round(2)
    if path.suffix == ".npy":
        shape = (size // X.nbytes, *X.shape)
        np.lib.format.open_memmap(path, "w+", X.dtype, shape)[:] = X
        return
    with open(path, "w") as file:
        if layout == "rows":
            file.write(f"sample,{','.join(map(str, x_axis))}\n")
            text = "".join(f"s{i},{','.join(map(str, row))}\n" for i, row in enumerate(X))
            file.writelines([text] * (size // len(text)))
        elif layout == "columns":
            texts = ["," + ",".join(map(str, channel)) for channel in X.T]
            repeats = size // sum(map(len, texts))
            file.writelines(f"{x}{text * repeats}\n" for x, text in zip(x_axis, texts, strict=True))
        else:
            text = "".join(f"@,{x},{y}\n" for x, y in zip(x_axis, X[0], strict=True))
            while (done := file.tell()) < size:
                file.write(text.replace("@", f"{done / 1e4:.1f},-2.5"))


@pytest.mark.memory
@pytest.mark.skipif(sys.platform != "linux", reason="ru_maxrss is in kilobytes only on Linux")
@pytest.mark.parametrize(
    ("suffix", "layout"),
    [(".csv", "rows"), (".csv", "columns"), (".csv", "long"), (".npy", "rows")],
)
def test_a_file_is_streamed(record, tmp_path, suffix, layout):
    source, target = tmp_path / f"large{suffix}", tmp_path / f"out{suffix}"
    size = 10**9 if IS_LARGE else 4 * 10**8
    try:
        write_large(source, layout, size)
        command = correct(source, target, "-m", "asls", "--layout", layout)
        printed = subprocess.check_output([sys.executable, "-c", USAGE, *command], env=ONE_THREAD)
    finally:
        source.unlink(missing_ok=True)
        target.unlink(missing_ok=True)
    peak = int(printed)
    record(f"AsLS, {size / 1e9:g} GB of {suffix}, {layout}", peak * 1024 / 1e6, "MB")
    assert peak * 1024 < 300e6
