"""A binary file never reaches the reader of text, and a known one is named."""

import bz2
import io
import tarfile
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import specfloor as sf
from instrument_samples import placed
from text_samples import X, as_text, columns

TABLE = as_text(columns(1)).encode()


def zipped(*names):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name in names:
            archive.writestr(name, TABLE)
    return file.getvalue()


def tarred():
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))
    return file.getvalue()


@pytest.mark.parametrize("options", [{}, {"has_axis": False}, {"encoding": "latin-1"}])
@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped("a.csv"), "a zip archive"),
        (zipped(), "a zip archive"),
        (zipped("mimetype", "content.xml"), "OpenDocument"),
        (zipped("[Content_Types].xml", "word/document.xml"), "a zip archive"),
        (b"version https://git-lfs\noid sha256:0a\nsize 1234\n", "Git LFS"),
        (tarred(), "a tar archive"),
        (bz2.compress(TABLE), "bzip2"),
        (placed(4100, (2996, "I", 0x01234567)) + TABLE, "Princeton"),
        (placed(4100, (42, "H", 40)) + TABLE, "not a text file"),
        (b"A long header of words\n" * 400 + X.astype("<u2").tobytes(), "not a text file"),
        (b"".join(b"1 2\nword\0\0\0\0%d\n" % n for n in range(20)), "not a text file"),
        (TABLE[:200] + bytes(512) + TABLE[200:], "not a text file"),
        (np.arange(3000, dtype="<u2").clip(0, 20).tobytes(), "not a text file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_binary_files_are_refused(read, content, message, options):
    with pytest.raises(ValueError, match=message):
        read(content, "a.csv", **options)


def test_nul_may_still_pad_cells_and_the_end_of_a_file(read):
    padded = b"Name: film" + bytes(60) + b"\n" + TABLE.replace(b"\n", b"\0\0\0\n") + bytes(5000)
    assert_array_equal(read(padded).X, X[:1])


def test_a_saved_model_is_named(tmp_path):
    sf.save(tmp_path / "a.specfloor", sf.preprocessing.SNV().fit(X))
    with pytest.raises(ValueError, match="a saved model"):
        sf.read(tmp_path / "a.specfloor")


def test_a_laboratorys_workbook_beside_the_spectra_is_left_out(tmp_path):
    (tmp_path / "a.csv").write_bytes(TABLE)
    (tmp_path / "lab.xls").write_bytes(b"anything")
    with pytest.warns(sf.SpecfloorWarning, match="lab.xls"):
        assert len(sf.read(tmp_path)) == 1
