"""What a job needs when nobody watches: pipes, JSON, bad files and exit codes."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import specfloor as sf

DATA = sf.datasets.make_nir(60, 60, random_state=1)
NEW = sf.Spectra(DATA.X, DATA.x_axis, {"id": [f"{k:03}" for k in range(60)]})
HEAVY = {"sklearn", "scipy", "pandas", "matplotlib"}


def records(text):
    return [json.loads(line) for line in text.splitlines()]


@pytest.mark.parametrize("command", ["predict fat.specfloor", "correct -m asls -o -"])
def test_each_row_of_a_pipe_is_answered_before_the_next_is_sent(fat_model, command):
    sf.write("new.csv", NEW[:3])
    header, *rows = Path("new.csv").read_text().splitlines(keepends=True)
    call = [sys.executable, "-m", "specfloor", *command.split(), "-", "--json", "--skip-bad"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    answers = []
    with subprocess.Popen(call, text=True, bufsize=1, **pipes) as process:
        process.stdin.write(header)
        for row in rows:
            process.stdin.write(row)
            answers.append(json.loads(process.stdout.readline()))
            process.stdin.write("torn,0.5\n")
        assert process.communicate()[1].count("skipped standard input: line") == 3
    assert process.returncode == 3
    assert [each["id"] for each in answers] == ["000", "001", "002"]
    if "predict" in command:
        assert_allclose([each["predicted"] for each in answers], fat_model.predict(NEW[:3]))
    else:
        assert_allclose([each["spectrum"] for each in answers], sf.correct(NEW.X[:3], "asls"))


def test_standard_input_and_output_may_be_files(fat_model):
    sf.write("new.csv", NEW)
    call = [sys.executable, "-m", "specfloor", "predict", "fat.specfloor", "-", "--json"]
    with open("new.csv") as source, open("out.json", "w") as output:
        subprocess.run(call, stdin=source, stdout=output, check=True)
    found = [each["predicted"] for each in records(Path("out.json").read_text())]
    assert_allclose(found, fat_model.predict(NEW))


def test_json_has_null_for_no_prediction_and_the_id_of_the_model(specfloor, fat_model):
    X = NEW.X[:2].copy()
    X[1] = 0
    sf.write("new.csv", NEW[:2].replace(X=X))
    first, blank = records(specfloor("predict fat.specfloor new.csv --json --id").out)
    assert first["low"] < first["predicted"] < first["high"]
    assert (first["model_id"], blank["predicted"], blank["outlier"]) == (fat_model.id_, None, True)
    assert "blank" in blank["reason"]


def test_bad_files_are_named_and_the_rest_are_done(specfloor, fat_model):
    os.makedirs("night/late")
    for name, row in {"b.csv": 0, "late/c.csv": 1, "half.csv": 2}.items():
        sf.write(f"night/{name}", NEW[row])
    Path("night/a_empty.csv").touch()
    Path("night/half.csv").write_bytes(Path("night/half.csv").read_bytes()[:-400])
    for name in "xyz":  # The model, and not the majority, says which axis is right.
        sf.write(f"night/{name}.csv", NEW[3].replace(x_axis=NEW.x_axis + 500))
    command = "predict fat.specfloor night --recursive --json"
    assert "a_empty.csv" in specfloor(command, 1).err
    printed = specfloor(f"{command} --skip-bad", 3)
    for name in ("a_empty", "half", "x", "y", "z"):
        assert f"skipped {Path('night', name)}.csv" in printed.err
    found = records(printed.out)
    assert [each["file"] for each in found] == ["b.csv", "late/c.csv"]
    assert_allclose([each["predicted"] for each in found], fat_model.predict(NEW[:2]))
    specfloor("predict fat.specfloor night/late --skip-bad", 0)


def test_an_outlier_fails_the_job_only_on_request_and_the_table_is_written(specfloor, fat_model):
    ordinary = NEW[~fat_model.outliers(NEW)]
    sf.write("new.csv", ordinary)
    specfloor("predict fat.specfloor new.csv --fail-on-outlier")
    sf.write("new.csv", ordinary.replace(X=ordinary.X[:, ::-1]))
    specfloor("predict fat.specfloor new.csv")
    specfloor("predict fat.specfloor new.csv --fail-on-outlier -o out.csv", 4)
    assert Path("out.csv").read_text().count("True") == len(ordinary)


@pytest.mark.usefixtures("fat_model")
def test_drift_is_warned_of(specfloor):
    sf.write("new.csv", NEW)
    assert "drift" not in specfloor("predict fat.specfloor new.csv").err
    sf.write("new.csv", NEW.replace(X=NEW.X + 0.01 * np.sin(np.arange(60))))
    assert "drift in spectra 1 to 60" in specfloor("predict fat.specfloor new.csv").err


@pytest.mark.usefixtures("fat_model")
def test_another_unit_of_the_axis_is_refused(specfloor):
    sf.write("new.npz", NEW.replace(x_unit="cm-1"))
    assert "is in cm-1" in specfloor("predict fat.specfloor new.npz", 1).err


@pytest.mark.parametrize(
    ("flags", "code"), [("--regrid 1100 2498 0.0001", 2), ("--regrid 1100 2498 0.001", 1)]
)
def test_an_absurd_axis_is_refused(specfloor, flags, code):
    sf.write("new.csv", NEW)
    assert "Choose a STEP" in specfloor(f"correct new.csv -o out.csv {flags}", code).err


@pytest.mark.parametrize(
    "command",
    [
        "predict fat.specfloor new.csv",
        "correct new.csv --apply steps.specfloor --crop 1000 2500 -m auto",
        "peaks new.csv",
    ],
)
@pytest.mark.usefixtures("fat_model")
def test_production_commands_load_no_heavy_library(command):
    sf.write("new.csv", NEW)
    steps = sf.Recipe([sf.preprocessing.EMSC(), sf.preprocessing.SavGol(7, 2, 1)])
    sf.save("steps.specfloor", steps.fit(NEW))
    script = "import sys; from specfloor.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    call = [sys.executable, "-c", script, *command.split(), "-o", "out.csv"]
    done = subprocess.run(call, capture_output=True, text=True, check=True)
    assert "Wrote out.csv" in done.stderr
    assert not HEAVY & set(done.stdout.split())
