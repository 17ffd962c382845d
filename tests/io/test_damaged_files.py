"""A damaged file is read or refused by name, and never asks for much memory.

Set SPECFLOOR_FUZZ_ROUNDS for a longer run.
"""

import base64
import io
import os
import tracemalloc
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from scipy.io import matlab, savemat

import instrument_samples as samples
import specfloor as sf
from instrument_samples import X, x_axis
from specfloor.io._formats._matlab_check import check_elements

pytestmark = pytest.mark.filterwarnings("error", "ignore::specfloor.SpecfloorWarning")
ROUNDS = int(os.environ.get("SPECFLOOR_FUZZ_ROUNDS", "150"))
HEADER, DATA = samples.envi(X.reshape(2, 3, 12), "bil")
XML, IBD = samples.imzml()


def mat_file():
    file = io.BytesIO()
    savemat(file, {"set": {"X": X[:2], "names": np.array(["a", "bc"], object)}})
    return file.getvalue()


FILES = {
    "floats.spc": samples.spc(planes=2),
    "short.spc": samples.spc(kind="i2", axis=x_axis),
    "own.spc": samples.spc(X[:2], "i4", own_axes=[x_axis] * 2, directory=True),
    "old.spc": samples.old_spc(X[:1]),
    "a.0": samples.opus(),
    "series.0": samples.opus([(0x10100F, X)]),
    "a.wdf": samples.wdf(),
    "a.spa": samples.omnic(X[:1]),
    "a.spg": samples.omnic(X[:2]),
    "a.sp": samples.perkin_elmer(),
    "a.asd": samples.asd(),
    "a.hdr": HEADER,
    "a.mat": mat_file(),
    "a.mzML": samples.mzml(),
    "a.imzML": XML,
    "old.sp": samples.old_perkin_elmer(),
    "a.wip": samples.witec(),
    "a.jws": samples.jasco(),
    "flat.jws": samples.jasco(flat=True),
    "a.cal": samples.foss(),
    "a.bsp": samples.agilent_document(),
    "a.xls": samples.old_workbook() if find_spec("xlwt") else b"",
}
LIBRARIES = {".0": "brukeropus", ".wdf": "wdf", ".wip": "witio", ".xls": "xlwt"}
LIBRARIES |= {".jws": "olefile", ".bsp": "olefile"}
EXTREMES = [
    b"\0" * 4,
    b"\xff" * 4,
    b"\xff\xff\xff\x7f",
    b"\0\0\0\x80",
    b"\xfc\xff",
    b"\0\0\x80\x7f",
]


@pytest.fixture(params=FILES)
def path(request, tmp_path):
    if library := LIBRARIES.get(os.path.splitext(request.param)[1]):
        pytest.importorskip(library)
    (tmp_path / "a.raw").write_bytes(DATA)
    if request.param.endswith(".bsp"):
        (tmp_path / "a.dat").write_bytes(samples.agilent_tile(X.reshape(2, 3, 12)))
    (tmp_path / "a.ibd").write_bytes(IBD)
    (tmp_path / request.param).write_bytes(FILES[request.param])
    return tmp_path / request.param


def outcome(path, content):
    """Return the spectra, or None after a refusal that names the file."""
    path.write_bytes(content)
    try:
        return sf.read(path)
    except ValueError as error:
        message = str(error)
    assert path.name in message
    return None


def mutated(content, rng):
    raw = bytearray(content)
    for _ in range(rng.integers(1, 4)):
        at, kind = int(rng.integers(len(raw))), rng.integers(5)
        if kind == 0:
            raw[at] ^= 1 << rng.integers(8)
        elif kind == 1:
            raw[at] = rng.integers(256)
        elif kind == 2:
            raw[at : at + 1] = b"9" * rng.integers(12)
        else:
            extreme = EXTREMES[rng.integers(len(EXTREMES))]
            raw[at & ~1 : (at & ~1) + len(extreme)] = extreme
    return bytes(raw)


def test_a_file_that_is_cut_off_never_gives_other_numbers(path):
    whole, content = sf.read(path), FILES[path.name]
    for size in np.unique(np.linspace(0, len(content) - 1, ROUNDS // 3, dtype=int)):
        if (spectra := outcome(path, content[:size])) is not None:
            # Lines of text may be lost whole: the last of a header, or of a log.
            # So may a map's grid, which gets a warning, and a workbook's padding.
            is_between = content[:size].endswith(b"\n") or content[size:].startswith(b"WMAP")
            assert is_between or path.suffix in (".hdr", ".xls")
            np.testing.assert_array_equal(spectra.X, whole.X)


def test_changed_bytes_are_read_or_refused(path):
    sf.read(path)
    rng = np.random.default_rng(len(FILES[path.name]))
    tracemalloc.start()
    try:
        for _ in range(ROUNDS):
            outcome(path, mutated(FILES[path.name], rng))
            assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("accession", ["MS:1002312", "MS:1002313", "MS:1002314"])
def test_any_bytes_as_numpress_are_read_or_refused(tmp_path, accession):
    start, rest = samples.mzml([(1, [400.0], [1.0])], zipped=False).split(b"<binary>", 1)
    start, end = start + samples.term(accession).encode(), rest[rest.index(b"</binary>") :]
    rng, n_read = np.random.default_rng(0), 0
    for _ in range(ROUNDS):
        raw = base64.b64encode(rng.bytes(rng.integers(16)))
        n_read += outcome(tmp_path / "a.mzML", start + b"<binary>" + raw + end) is not None
    assert 0 < n_read < ROUNDS


def test_a_type_that_would_crash_scipy_is_refused(tmp_path):
    values = b"\x09\0\0\0\xc0\0\0\0"
    assert values in FILES["a.mat"]
    assert outcome(tmp_path / "a.mat", FILES["a.mat"].replace(values, b"\xee" + values[1:])) is None


def test_what_matlab_itself_wrote_is_well_formed():
    paths = list(Path(matlab.__file__).parent.glob("tests/data/test*_[67].*.mat"))
    if not paths:
        pytest.skip("this SciPy has no test data")
    for path in paths:
        if "hdf5" not in path.name:
            check_elements(path.read_bytes())


def test_a_circle_of_sectors_that_would_hang_xlrd_is_refused(tmp_path):
    pytest.importorskip("xlrd")
    content, last_links = samples.compound({"Workbook": bytes(128)}), b"\1\0\0\0\xfe\xff\xff\xff"
    start, _, end = content.rpartition(last_links)
    (tmp_path / "a.xls").write_bytes(start + b"\1\0\0\0\0\0\0\0" + end)
    with pytest.raises(ValueError, match="run in a circle"):
        sf.read(tmp_path / "a.xls")
