"""The fixtures that measure. Their figures go to the terminal, and to `performance_page.py`.

A module's docstring is the title and the method of its section in the manual. A benchmark that
times nothing has the mark `accuracy` or `memory`, so that it can be run apart, on a busy machine.
`headline=True` puts a row on the main performance page as well as in the tables.
"""

import importlib.util
import inspect
import os
import sys
import time
from pathlib import Path
from unittest import mock

import pytest
from figures import UNTIMED, describe, store
from threadpoolctl import threadpool_limits

_MEASURED = {}


def pytest_configure(config):
    for kind in UNTIMED:
        config.addinivalue_line("markers", f"{kind}: measures {kind}, and times nothing")


def _seconds(function):
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def _best_times(functions, rounds):
    """Rounds alternate between the functions, so that a slow spell hits all alike.

    All run on one thread, unless a call asks for more.
    """
    with threadpool_limits(1), mock.patch.dict(os.environ, SPECFLOOR_NUM_THREADS="1"):
        times = [[_seconds(function) for function in functions] for _ in range(rounds)]
    return [min(each) for each in zip(*times, strict=True)]


@pytest.fixture
def _rows(request):
    kind = next((each for each in UNTIMED if request.node.get_closest_marker(each)), "speed")
    test = {"about": inspect.getdoc(request.module), "kind": kind, "rows": []}
    _MEASURED[request.node.nodeid] = test
    return test["rows"]


@pytest.fixture
def record(_rows):
    """Keep a figure, a number or a text, under a label that the manual shows."""

    def keep(label, value, unit="", headline=False):
        value = value if isinstance(value, str) else float(value)
        _rows.append({"label": label, "value": value, "unit": unit, "headline": headline})

    return keep


@pytest.fixture
def beside(_rows):
    """Time `ours` and each of `peers`, a dict of functions that do the same work.

    It returns the speed-up over each peer: its best time over ours. Call each function once
    beforehand, to compare results and to warm it up. `peer_fraction` is the fraction of our work
    that a slow peer gets.
    """

    def run(label, ours, peers, rounds=3, peer_fraction=1.0, headline=False):
        *theirs, best = _best_times([*peers.values(), ours], rounds)
        ratios = {name: t / peer_fraction / best for name, t in zip(peers, theirs, strict=True)}
        _rows.append({"label": label, "seconds": best, "ratios": ratios, "headline": headline})
        return ratios

    return run


@pytest.fixture
def cost(record):
    """Return and keep the time of `ours` as a multiple of other work, such as a plain copy."""

    def run(label, ours, unit_name, unit, rounds=3, headline=False):
        other, best = _best_times([unit, ours], rounds)
        record(label, best / other, f"times as long as {unit_name}", headline)
        return best / other

    return run


@pytest.fixture(scope="session")
def release():
    """The last release's package, from the folder that SPECFLOOR_RELEASE names."""
    if "SPECFLOOR_RELEASE" not in os.environ:
        pytest.skip("SPECFLOOR_RELEASE is not set")
    source = Path(os.environ["SPECFLOOR_RELEASE"], "specfloor", "__init__.py")
    spec = importlib.util.spec_from_file_location("released", source)
    package = sys.modules["released"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)
    return package


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if (report.failed or report.skipped) and item.nodeid in _MEASURED:
        # A time means nothing where the results differ, and neither does an older one.
        _MEASURED[item.nodeid]["rows"].clear()
    return report


def pytest_terminal_summary(terminalreporter):
    if _MEASURED:
        store(_MEASURED)
        terminalreporter.section("figures")
        for test in _MEASURED.values():
            for row in test["rows"]:
                terminalreporter.line(f"{row['label']}: {describe(row)}")
