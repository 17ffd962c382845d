import pytest

import specfloor as sf
from text_samples import as_text


@pytest.fixture
def read(tmp_path):
    """Save a table, text or bytes, and read the file."""

    def save_and_read(content, name="spectra.txt", **options):
        content = as_text(content) if isinstance(content, list) else content
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return sf.read(path, **options)

    return save_and_read


@pytest.fixture
def small_blocks(monkeypatch):
    """Make a file of a few kilobytes span many chunks and blocks."""
    monkeypatch.setattr("specfloor.io._decode.CHUNK_BYTES", 97)
    monkeypatch.setattr("specfloor.io._blocks.BLOCK_VALUES", 90)
    monkeypatch.setattr("specfloor.io._text._preview.PREVIEW_BYTES", 2000)
    monkeypatch.setattr("specfloor.io._text._column_blocks.SPOOL_BYTES", 1000)
