import re
from importlib.util import find_spec
from pathlib import Path

import pytest

import specfloor as sf
from specfloor.cli._main import _COMMANDS, _parse


def test_the_version_is_the_package_s(specfloor):
    assert specfloor("--version").out == f"specfloor {sf.__version__}\n"


def test_no_command_is_wrong_usage(specfloor):
    assert "examples:" in specfloor("", 2).err


@pytest.mark.parametrize("command", ["", *_COMMANDS])
def test_each_help_has_examples_that_parse(specfloor, command):
    examples = re.findall(r"^  specfloor (.*?)(?:  .*)?$", specfloor(f"{command} --help").out, re.M)
    assert examples
    for example in examples:
        assert _parse(example.split()).command == (command or example.split()[0])


def test_the_demo_shows_that_correction_helps(specfloor):
    printed = specfloor("demo --save plate.csv").out
    errors = {name: float(error) for name, error in re.findall(r"(\w+) .* ([\d.]+)%", printed)}
    assert errors.keys() == {"none", "auto", *sf.baseline.SHORT_LIST}
    assert list(errors)[1] == "auto"
    assert errors["auto"] < errors["arpls"]
    assert errors["arpls"] < errors["none"] / 10
    assert list(sf.read("plate.csv").meta) == ["sample", "analyte"]
    assert Path("specfloor-demo.png").exists() == bool(find_spec("matplotlib"))
