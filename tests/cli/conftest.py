import shutil

import pytest

import specfloor as sf
from specfloor.cli import main


@pytest.fixture
def specfloor(tmp_path, monkeypatch, capfd):
    """Run a command in an empty folder, check its exit code, and return what it printed."""
    monkeypatch.chdir(tmp_path)
    # A few spectra a block, so that every test crosses the edges of blocks.
    monkeypatch.setattr("specfloor.io._decode.CHUNK_BYTES", 9000)
    monkeypatch.setattr("specfloor.io._text._preview.PREVIEW_BYTES", 1)

    def run(command, code=0):
        found = main(command.split())
        printed = capfd.readouterr()
        assert found == code, printed.err
        return printed

    return run


@pytest.fixture(scope="session")
def _calibration(tmp_path_factory):
    data = sf.datasets.make_nir(40, 60)
    path = tmp_path_factory.mktemp("calibration") / "fat.specfloor"
    sf.save(
        path, sf.calibrate(sf.Spectra(data.X, data.x_axis, {"fat": data.y}, x_unit="nm"), "fat")
    )
    return path


@pytest.fixture
def fat_model(specfloor, _calibration):
    """A calibration on 40 spectra of 60 channels from `make_nir`, saved as fat.specfloor."""
    shutil.copy(_calibration, "fat.specfloor")
    return sf.load("fat.specfloor")
