"""What a call does to its process: imports, threads, memory, fork and Ctrl-C."""

import os
import platform
import subprocess
import sys
import textwrap

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from specfloor import _core
from specfloor._runtime import one_blas_thread
from specfloor._runtime._threads import thread_count

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")


def run(script, **variables):
    command = [sys.executable, "-W", "ignore", "-c", textwrap.dedent(script)]
    environment = os.environ | variables
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, env=environment)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_correcting_spectra_imports_no_heavy_library():
    assert (
        run("""
        import sys, specfloor as sf
        sf.correct([1.0, 2, 5, 3, 2])
        heavy = {"scipy", "sklearn", "pandas", "matplotlib", "dask", "xarray", "pywt", "tqdm"}
        print(sorted(heavy & set(sys.modules)))
    """)
        == "[]"
    )


@posix_only
def test_every_method_works_after_fork():
    assert (
        run("""
        import os, numpy as np, specfloor as sf
        X = sf.datasets.make_raman(100, 500).X
        correct_all = lambda: [sf.correct(X, name, threads=3) for name in sf.baseline.METHODS]
        before = correct_all()
        if os.fork() == 0:
            os._exit(0 if np.array_equal(correct_all(), before) else 1)
        print(os.wait()[1])
    """)
        == "0"
    )


@posix_only
@pytest.mark.parametrize(("rows", "threads"), [(1, 1), (40, 1), (40, 3)])
def test_ctrl_c_ends_a_fit_that_would_run_for_hours(rows, threads):
    # The timer's thread can only send the signal if the call has released the GIL.
    assert (
        run(f"""
        import os, signal, threading, specfloor as sf
        signal.signal(signal.SIGINT, signal.default_int_handler)
        X = sf.datasets.make_raman({rows}, 2000).X
        try:
            threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
            sf.correct(X, "asls", tol=0, max_iter=2_000_000_000, threads={threads})
        except KeyboardInterrupt:
            print("stopped")
    """)
        == "stopped"
    )


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="sets the limits of glibc's malloc")
def test_memory_that_runs_out_at_any_step_raises_memory_error():
    # The limit rises by less than one spectrum at a time, so that each allocation fails in turn.
    script = """
        import resource, numpy as np, specfloor as sf
        # NumPy crashes if it cannot allocate a ufunc's buffer, so keep those too small to fail.
        np.setbufsize(64)
        n = 60_000
        X = sf.datasets.make_raman(2, n).X
        y, out = X[0], np.empty(n)
        calls = {"threads": lambda: sf.correct(X, "mor", half_window=9, out=X, threads=2)}
        for order in (1, 2, 3):
            calls[order] = lambda order=order: sf.linalg.whittaker(y, 1e3, order)
        for name, method in sf.baseline.METHODS.items():
            brief = {"max_iter": 1, "max_iter_2": 1, "half_window": 9, "max_half_window": 9}
            brief = {key: brief[key] for key in brief.keys() & method.defaults}
            sf.correct(y[::200], name, **brief)
            calls[name] = lambda name=name, brief=brief: sf.correct(y, name, out=out, **brief)
        limits, heard = resource.getrlimit(resource.RLIMIT_AS), set()
        for name, call in calls.items():
            for room in range(5 * n, 5000 * n, 7 * n):
                with open("/proc/self/statm") as file:
                    used = int(file.read().split()[0]) * resource.getpagesize()
                resource.setrlimit(resource.RLIMIT_AS, (used + room, limits[1]))
                try:
                    call()
                    break
                except MemoryError as error:
                    if "working memory" in str(error):
                        heard.add(name)
                finally:
                    resource.setrlimit(resource.RLIMIT_AS, limits)
            else:
                print(name, "never had enough")
        print(calls.keys() - heard)
    """
    assert run(script, MALLOC_MMAP_THRESHOLD_="50000", MALLOC_ARENA_MAX="1") == "set()"


def test_the_thread_count_follows_the_environment(monkeypatch):
    monkeypatch.delenv("SPECFLOOR_NUM_THREADS", raising=False)
    monkeypatch.setenv("OMP_NUM_THREADS", "none")
    assert thread_count(None) == _core.available_cores()
    monkeypatch.setenv("OMP_NUM_THREADS", "5,2")
    assert thread_count(None) == 5
    monkeypatch.setenv("SPECFLOOR_NUM_THREADS", "7")
    assert (thread_count(None), thread_count(3)) == (7, 3)
    monkeypatch.setenv("SPECFLOOR_NUM_THREADS", "all")
    with pytest.raises(TypeError, match="SPECFLOOR_NUM_THREADS='all'"):
        thread_count(None)


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs an affinity mask")
def test_the_default_thread_count_respects_the_affinity_mask():
    assert (
        run("""
        import os
        from specfloor._runtime._threads import thread_count
        for name in ("SPECFLOOR_NUM_THREADS", "OMP_NUM_THREADS"):
            os.environ.pop(name, None)
        thread_count(None)
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
        print(thread_count(None))
    """)
        == "1"
    )


def test_calls_that_overlap_give_blas_its_threads_back():
    def blas_threads():
        return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

    first, second = one_blas_thread(), one_blas_thread()
    with threadpool_limits(2, user_api="blas"):
        before = blas_threads()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        during = blas_threads()
        second.__exit__(None, None, None)
        assert (during, blas_threads()) == ({1}, before)
