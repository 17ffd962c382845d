"""The fixtures that measure. Their figures go to the terminal, and to `performance_page.py`."""

import inspect
import time

import pytest
from figures import describe, store
from threadpoolctl import threadpool_limits

_MEASURED = {}


def _seconds(function):
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


@pytest.fixture
def _rows(request):
    test = {"about": inspect.getdoc(request.module), "rows": []}
    _MEASURED[request.node.nodeid] = test
    return test["rows"]


@pytest.fixture
def record(_rows):
    """Keep a figure, a number or a text, under a label that the manual shows."""

    def keep(label, value, unit=""):
        value = value if isinstance(value, str) else float(value)
        _rows.append({"label": label, "value": value, "unit": unit})

    return keep


@pytest.fixture
def beside(_rows):
    """Time `ours` and each of `peers` (a dict of functions), and return best time over best time.

    Rounds alternate between the functions, so that a slow spell of the machine hits all alike.
    Call each once beforehand, to compare results and to warm it up. `peer_fraction` is the fraction
    of our work that a slow peer gets.
    """

    def run(label, ours, peers, rounds=3, peer_fraction=1.0):
        with threadpool_limits(1):
            times = [[_seconds(f) for f in (*peers.values(), ours)] for _ in range(rounds)]
        *theirs, best = map(min, zip(*times, strict=True))
        ratios = {name: t / peer_fraction / best for name, t in zip(peers, theirs, strict=True)}
        _rows.append({"label": label, "seconds": best, "ratios": ratios})
        return ratios

    return run


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.failed or report.skipped:
        # A time means nothing where the results differ.
        _MEASURED.pop(item.nodeid, None)
    return report


def pytest_terminal_summary(terminalreporter):
    if _MEASURED:
        store(_MEASURED)
        terminalreporter.section("figures")
        for test in _MEASURED.values():
            for row in test["rows"]:
                terminalreporter.line(f"{row['label']}: {describe(row)}")
