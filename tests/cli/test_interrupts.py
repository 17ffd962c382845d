"""A command stops when it is told to, whatever its threads are doing."""

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress

import numpy as np
import pytest

import specfloor as sf
from specfloor.cli._overlap import one_ahead
from text_samples import as_text


def test_an_error_on_the_other_thread_reaches_the_caller_after_the_blocks_before_it():
    def blocks():
        yield from (1, 2)
        raise ValueError("damaged")

    found = []
    with pytest.raises(ValueError, match="damaged"), one_ahead(blocks(), 2) as ahead:
        found.extend(ahead)
    assert found == [1, 2]


def test_a_fit_on_the_other_thread_is_given_up():
    started, ended, outcome = threading.Event(), threading.Event(), []

    def blocks():
        yield 1
        X = np.random.default_rng(0).normal(size=(2000, 1000))
        try:
            started.set()
            # This would take many minutes.
            sf.correct(np.tile(X, (4, 1)), "arpls", tol=0, max_iter=10**5, threads=2)
        except BaseException as error:
            outcome.append(type(error).__name__)
            raise
        finally:
            ended.set()

    with suppress(KeyboardInterrupt), one_ahead(blocks(), 2) as ahead:
        next(ahead)
        started.wait()
        time.sleep(0.2)
        raise KeyboardInterrupt
    assert ended.wait(60)
    assert outcome == ["_Stop"]


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGHUP"])
def test_a_silent_pipe_does_not_keep_the_command_alive(tmp_path, name):
    data, number = sf.datasets.make_raman(60, 200), getattr(signal, name)
    text = as_text([data.x_axis.tolist()]) + as_text(data.X.tolist()) * 240
    flags = ["-o", tmp_path / "out.csv", "-m", "eilers", "--threads", "2"]
    with subprocess.Popen(
        [sys.executable, "-m", "specfloor", "correct", "/dev/stdin", *flags],
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    ) as process:
        process.stdin.write(text.encode())
        process.stdin.flush()
        while not any(path.stat().st_size for path in tmp_path.iterdir()):
            assert process.poll() is None
            time.sleep(0.01)
        process.send_signal(number)
        assert process.wait(60) == 128 + number
        assert process.stderr.read() in (b"", b"specfloor: interrupted.\n")
    assert not list(tmp_path.iterdir())
