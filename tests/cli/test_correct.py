import csv
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import specfloor as sf
from text_samples import as_text

DATA = sf.datasets.make_raman(60, 200)
NAMES = [*(f"{number}.50" for number in range(58)), "007", "oil, cold"]
COMMAND = [sys.executable, "-m", "specfloor", "correct", "plate.csv", "-o", "out.csv"]
pytestmark = pytest.mark.filterwarnings("ignore:.*max_iter was reached")
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals, pipes and resource limits")


@pytest.fixture(autouse=True)
def plate(specfloor):
    sf.write("plate.csv", sf.Spectra(DATA.X, DATA.x_axis, {"sample": NAMES, "y": DATA.y}))
    Path("out.csv").write_text("earlier")


def assert_untouched():
    assert Path("out.csv").read_text() == "earlier"
    assert sorted(os.listdir()) == ["out.csv", "plate.csv"]


def assert_corrected(expected, path="out.csv"):
    assert_allclose(sf.read(path).X, expected, rtol=0, atol=1e-12 * np.ptp(DATA.X))


@pytest.mark.parametrize("method", sf.baseline.METHODS)
def test_every_method_gives_what_the_library_gives(specfloor, method):
    specfloor(f"correct plate.csv -o out.csv --method {method}")
    assert_corrected(sf.correct(DATA.X, method, x_axis=DATA.x_axis))


def test_flags_reach_the_method(specfloor):
    specfloor(
        "correct plate.csv -o out.csv -m airpls --lam 1e3 --max-iter 30 --normalize-weights "
        "--exclude 900 1100 --exclude 1700 1600 --threads 1"
    )
    exclude = (np.abs(DATA.x_axis - 1000) <= 100) | (np.abs(DATA.x_axis - 1650) <= 50)
    parameters = {"lam": 1e3, "max_iter": 30, "normalize_weights": True, "exclude": exclude}
    assert_corrected(sf.correct(DATA.X, "airpls", **parameters))


@pytest.mark.parametrize(
    ("flags", "parameters"),
    [
        ("asls --peaks down", {"peaks": "down"}),
        (
            "snip --max-half-window 5,9 --decreasing",
            {"max_half_window": (5, 9), "decreasing": True},
        ),
        ("imodpoly --no-mask-initial-peaks", {"mask_initial_peaks": False}),
        (
            "custom_bc --inner-method arpls --method-kwargs lam=1e3,max-iter=9 "
            "--regions :40,150: --sampling 2,5",
            {
                "method": "arpls",
                "method_kwargs": {"lam": 1e3, "max_iter": 9},
                "regions": [(None, 40), (150, None)],
                "sampling": (2, 5),
            },
        ),
    ],
    ids=["peaks", "pair", "switch", "nested"],
)
def test_every_kind_of_parameter_can_be_written(specfloor, flags, parameters):
    specfloor(f"correct plate.csv -o out.csv -m {flags}")
    method = getattr(sf.baseline, flags.split()[0])
    assert_corrected(method(DATA.X, x_axis=DATA.x_axis, **parameters).corrected)


def test_the_help_leads_with_auto_and_shows_every_method(specfloor):
    examples, methods = specfloor("correct --help").out.split("examples:")[1].split("methods, ")
    assert "--method auto" in examples.splitlines()[1]
    listed = re.findall(r"^  ([a-z_]+) ", methods, re.M)
    assert (listed[0], sorted(listed)) == ("auto", sorted(sf.baseline.METHODS))


def test_cropping_comes_before_the_fit(specfloor):
    specfloor("correct plate.csv -o out.csv -m asls --crop 600 1500")
    kept = (DATA.x_axis >= 600) & (DATA.x_axis <= 1500)
    assert_corrected(sf.correct(DATA.X[:, kept], "asls"))
    assert_array_equal(sf.read("out.csv").x_axis, DATA.x_axis[kept])


def test_labels_and_axis_are_carried_through_as_typed(specfloor):
    printed = specfloor("correct plate.csv -o - -m asls")
    before = list(csv.reader(Path("plate.csv").read_text().splitlines()))
    after = list(csv.reader(printed.out.splitlines()))
    assert after[0] == before[0]
    assert [row[:2] for row in after] == [row[:2] for row in before]
    assert "Corrected 60 spectra of 200 channels" in printed.err


def test_a_lone_spectrum_stays_in_two_columns(specfloor):
    np.savetxt("one.txt", np.column_stack([DATA.x_axis, DATA.X[0]]))
    assert specfloor("correct one.txt -o out.txt -m asls --quiet").err == ""
    assert_array_equal(np.loadtxt("out.txt").T, [DATA.x_axis, sf.correct(DATA.X[0], "asls")])


def test_a_file_may_be_corrected_in_place(specfloor):
    specfloor("correct plate.csv -o plate.csv")
    assert_corrected(sf.correct(DATA.X), "plate.csv")


def test_warnings_count_spectra_through_the_whole_file(specfloor):
    X = DATA.X.copy()
    X[[2, 57]] = np.nan
    sf.write("plate.csv", sf.Spectra(X, DATA.x_axis))
    printed = specfloor("correct plate.csv -o out.csv -m asls")
    assert printed.err.count("warning") == 1
    assert "2 of 60 spectra (number 3, 58, counted from 1)" in printed.err


def test_the_baseline_itself_can_be_written(specfloor):
    specfloor("correct plate.csv -o out.csv -m asls --write baseline")
    assert_corrected(sf.baseline.asls(DATA.X).baseline)


def test_auto_can_share_one_stiffness_over_all_the_blocks_of_a_file(specfloor):
    printed = specfloor("correct plate.csv -o out.csv -m auto --shared-lam --crop 600 1500")
    X = DATA.X[:, (DATA.x_axis >= 600) & (DATA.x_axis <= 1500)]
    lam = sf.baseline.shared_lam(X)
    assert_corrected(sf.correct(X, "auto", lam=lam))
    assert f"--lam {lam}" in printed.err


def test_auto_is_suggested_only_where_no_method_was_chosen(specfloor):
    assert "--method auto" in specfloor("correct plate.csv -o out.csv").err.splitlines()[-1]
    assert "auto" not in specfloor("correct plate.csv -o out.csv -m arpls").err


def test_a_plot_is_saved(specfloor):
    pytest.importorskip("matplotlib")
    specfloor("correct plate.csv -o out.csv --plot check.png")
    assert Path("check.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("command", "code", "message"),
    [
        ("absent.csv -o out.csv", 1, "absent.csv: No such file"),
        ("plate.csv -o absent/out.csv", 1, "folder does not exist"),
        ("plate.csv -o out.cvs", 1, "Did you mean '.csv'?"),
        ("plate.csv -o out.csv --method arpsl", 1, "Did you mean 'arpls'?"),
        ("plate.csv -o out.csv --lamb 3", 2, "Did you mean '--lam'?"),
        ("plate.csv -o out.csv --p 0.1", 1, "arpls has no --p. It takes --lam"),
        ("plate.csv -o out.csv --lam -5", 1, "lam=-5 is not allowed"),
        ("plate.csv -o out.csv --exclude 1 2", 1, "holds none of the 200 channels"),
        ("plate.csv -o out.csv --plot check.doc", 1, "must end in one of .png"),
        ("plate.csv -o out.csv --axis-column 3 --no-axis", 1, "--no-axis cannot go with"),
        ("plate.csv", 2, "required: -o"),
    ],
)
def test_a_mistake_gets_a_message_and_changes_nothing(specfloor, command, code, message):
    assert message in specfloor(f"correct {command}", code).err
    assert_untouched()


def test_a_message_of_the_reader_names_flags(specfloor):
    np.savetxt("bare.txt", DATA.X)
    assert 'pass --no-axis, with --layout "columns"' in specfloor("correct bare.txt -o -", 1).err
    specfloor("correct bare.txt -o out.npy --no-axis")
    assert_corrected(sf.correct(DATA.X), "out.npy")


def test_a_damaged_last_row_leaves_the_earlier_output(specfloor):
    with open("plate.csv", "a") as file:
        file.write("cut,0.5,1.25\n")
    assert "line 62 has 3 cells" in specfloor("correct plate.csv -o out.csv", 1).err
    assert_untouched()


@posix
def test_a_full_disk_leaves_the_earlier_output():
    import resource

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    done = subprocess.run(COMMAND, preexec_fn=limit_file_size, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (1, "specfloor: error: out.csv: File too large.\n")
    assert_untouched()


@posix
@pytest.mark.parametrize("name", ["SIGTERM", "SIGINT", "SIGKILL"])
def test_a_kill_in_mid_file_leaves_the_earlier_output(name):
    # The input is a pipe that stays open, so the command is sure to be in mid-file.
    command = [*COMMAND, "-m", "eilers", "--threads", "1"]
    command[command.index("plate.csv")] = "/dev/stdin"
    text = as_text([DATA.x_axis.tolist()]) + as_text(DATA.X.tolist()) * 240
    with subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stdin.write(text.encode())
        process.stdin.flush()
        while not any(path.stat().st_size for path in Path().glob(".out.csv.*")):
            assert process.poll() is None
            time.sleep(0.01)
        process.send_signal(getattr(signal, name))
        assert b"Traceback" not in process.communicate()[1]
    assert Path("out.csv").read_text() == "earlier"
    if name != "SIGKILL":
        assert process.returncode == 128 + getattr(signal, name)
        assert_untouched()


def test_correcting_text_loads_no_heavy_library():
    script = "import sys; from specfloor.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script, *COMMAND[3:]], capture_output=True)
    assert b"Corrected 60" in done.stderr
    assert not {b"sklearn", b"pandas", b"scipy", b"matplotlib"} & set(done.stdout.split())
