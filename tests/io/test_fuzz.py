"""Mutations of our own samples give spectra or a clear error: no crash, hang or flood of memory.

Run this file as a script, with a first seed and a count, to try more of them.
"""

import os
import random
import subprocess
import sys
import tempfile
import traceback
import warnings
from pathlib import Path

import pytest

import specfloor as sf
from text_samples import (
    DARK,
    LAYOUTS,
    NTUPLES,
    PIXELS,
    X,
    as_text,
    jcamp,
    rows,
    sections,
    table_of,
    x_axis,
)

JUNK = [
    *(bytes([byte]) for byte in b',;\t |"\n\r\0.-+eE019#=sS%J\xff\xc3'),
    *(b"1e999", b"nan", b"inf", b"-0", b"9" * 400, b"," * 50, b"\xff\xfe", b"\xef\xbb\xbf", b'""'),
]
OPTIONS = [
    *({"layout": layout} for layout in ("rows", "columns", "long")),
    *({"has_axis": False, "layout": layout} for layout in (None, "columns")),
    *({"axis_column": 2}, {"decimal": ","}, {"separator": " "}, {"first_line": 2, "last_line": 4}),
    *({"columns": columns} for columns in ([2], ["Raw", 3], "white_")),
    *[{}] * 14,
]


def samples():
    marks = (",.", ";,", "\t.", " .")
    texts = [as_text(table, *pair) for table, *_ in LAYOUTS.values() for pair in marks]
    stages = table_of(Pixel=PIXELS, nm=x_axis, Dark=DARK, Raw=DARK + X[0], Net=X[0])
    white = [[f"white_{x}" for x in x_axis], *X[::-1].tolist()]
    blocks = [a + b for a, b in zip(rows([f"refl_{x}" for x in x_axis]), white, strict=True)]
    listed = [[value] for value in (40, 400, 478, 1, 2, 4, *X[0])]
    texts += map(as_text, [sections("abc"), stages, blocks, listed] * 3)
    texts += [
        NTUPLES,
        jcamp("1@%UKU\n7FM7o0%\n10g", 10),
        jcamp("1 1.5 2E+00\n3+4-5", 4, "##FIRSTY=1.5\n"),
    ] * 6
    return [text.encode() for text in texts]


def mutated(content, rng):
    if rng.random() < 0.3:
        content = content[: rng.choice([10, 30, 100, 400])]
    for _ in range(rng.choice([1, 1, 2, 5, 20])):
        at = rng.randrange(len(content) + 1)
        lines = content.splitlines(keepends=True) or [b""]
        content = rng.choice(
            [
                content[:at] + rng.choice(JUNK) + content[at:],
                content[:at] + rng.choice(JUNK) + content[at + 1 :],
                content[:at] + content[at + rng.choice([1, 7, 200]) :],
                content[:at] + rng.choice(lines) + content[at:],
                content.replace(content[at : at + 1] or b"0", rng.choice(JUNK)[:5])[:50_000],
                b"".join(rng.sample(lines, len(lines))) if at % 9 == 0 else content,
            ]
        )
    return content


def fuzz(seeds, path):
    contents, n_read = samples(), 0
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", sf.SpecfloorWarning)
    for seed in seeds:
        rng = random.Random(seed)
        path.write_bytes(mutated(rng.choice(contents), rng))
        try:
            sf.read(path, **rng.choice(OPTIONS))
            n_read += 1
        except Exception as error:
            if not is_clear(error):
                raise AssertionError(f"seed {seed}") from error.__context__ or error
    return n_read


def is_clear(error):
    """Return whether we raised the error on purpose. A ValueError from NumPy is a crash too."""
    if type(error) is not ValueError or error.__context__ is None:
        return False
    origin = traceback.extract_tb(error.__context__.__traceback__)[-1]
    return origin.filename.startswith(sf.__path__[0]) and origin.line.startswith("raise ")


@pytest.mark.skipif(sys.platform != "linux", reason="the caps need Linux")
def test_mutated_files_give_spectra_or_a_clear_error():
    def cap_time_and_memory():
        import resource

        resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
        resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))

    environment = {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        [sys.executable, __file__, "0", "1500"],
        env={**os.environ, **environment},
        preexec_fn=cap_time_and_memory,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert 100 < int(done.stdout) < 1400, "the mutations should break many files, but not all"


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    with tempfile.TemporaryDirectory() as folder:
        print(fuzz(range(first, first + count), Path(folder, "mutant.txt")))
