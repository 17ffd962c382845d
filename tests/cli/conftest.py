import pytest

from specfloor.cli import main


@pytest.fixture
def specfloor(tmp_path, monkeypatch, capfd):
    """Run a command in an empty folder, check its exit code, and return what it printed."""
    monkeypatch.chdir(tmp_path)
    # A few spectra a block, so that every test crosses the edges of blocks.
    monkeypatch.setattr("specfloor.io._decode.CHUNK_BYTES", 9000)
    monkeypatch.setattr("specfloor.io._text._preview._PREVIEW_BYTES", 1)

    def run(command, code=0):
        found = main(command.split())
        printed = capfd.readouterr()
        assert found == code, printed.err
        return printed

    return run
