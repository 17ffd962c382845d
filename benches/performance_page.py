"""Write the figures of the last benchmarks into docs/performance.md, and draw its chart.

`make performance` runs the benchmarks and then this.
"""

import platform
import re
from importlib.metadata import version
from pathlib import Path

import matplotlib.pyplot as plt
from figures import duration, load, number, quantity, ratios
from matplotlib.ticker import StrMethodFormatter

import specfloor as sf

DOCS = Path(__file__).resolve().parents[1] / "docs"
MARK = "<!-- `make performance` writes all that follows. -->"
FIRST = ["test_penalized", "test_pybaselines", "test_other_baselines", "test_auto"]
PEERS = ["pybaselines", "numba", "nirs4all-methods", "chemotools", "ikpls", "scikit-learn", "numpy"]
EACH_METHOD = re.compile(r"test_pybaselines\.py::test_a_method\[(\w+)\]")


def machine():
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return (
        f"Measured on: {found[1] if found else platform.processor()}, with "
        f"{sf._core.simd_path()} as its widest vector unit; {platform.system()}, Python "
        f"{platform.python_version()}; {', '.join(f'{name} {version(name)}' for name in PEERS)}."
    )


def table(header, rows):
    lines = [f"| {' | '.join(cells)} |" for cells in (header, ["---"] * len(header), *rows)]
    return "\n".join(lines) if rows else ""


def section(tests, methods):
    title, _, method = next(iter(tests.values()))["about"].partition("\n")
    rows = [row for id_, test in tests.items() if id_ not in methods for row in test["rows"]]
    timed = [(r["label"], duration(r["seconds"]), ratios(r)) for r in rows if "ratios" in r]
    other = [(row["label"], quantity(row)) for row in rows if "value" in row]
    each = [methods[id_] for id_ in tests if id_ in methods]
    shown = [(f"`{n}`", duration(t), f"{number(a)}×", f"{number(b)}×") for n, t, a, b in each]
    parts = [
        f"## {title.rstrip('.')}",
        method.strip(),
        table(["Work", "Time", "Others take"], timed),
        table(["Measure", "Value"], other),
        "![How many times as fast as pybaselines](images/performance.png)" if each else "",
        table(["Method", "The batch", "pybaselines takes", "At one spectrum a call"], shown),
    ]
    return "\n\n".join(filter(None, parts)) if rows or each else ""


def chart(methods):
    names, _, batch, single = zip(*sorted(methods, key=lambda each: -each[2]), strict=True)
    figure, ax = plt.subplots(figsize=(10, 4.6), layout="constrained")
    ax.bar(names, batch, color="#9dc3e6", label="a batch")
    ax.plot(names, single, "o", color="black", markersize=3, label="one spectrum a call")
    ax.set(yscale="log", ylabel="Times as fast as pybaselines", xlim=(-1, len(names)))
    ax.axhline(1, color="0.4", linewidth=0.8)
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    ax.tick_params("x", labelrotation=90, labelsize=8)
    ax.grid(axis="y", color="0.9")
    ax.set_axisbelow(True)
    ax.legend(frameon=False)
    figure.savefig(DOCS / "images" / "performance.png", dpi=90)


def main():
    files, methods = {name: {} for name in FIRST}, {}
    for id_, test in load().items():
        files.setdefault(Path(id_.partition("::")[0]).stem, {})[id_] = test
        if found := EACH_METHOD.search(id_):
            batch, single = test["rows"]
            speedups = (row["ratios"]["pybaselines"] for row in (batch, single))
            methods[id_] = (found[1], batch["seconds"], *speedups)
    chart(methods.values())
    page = DOCS / "performance.md"
    head = page.read_text(encoding="utf-8").partition(MARK)[0]
    sections = [section(tests, methods) for tests in files.values() if tests]
    text = "\n\n".join([head + MARK, machine(), *filter(None, sections)])
    page.write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
