"""Write the figures of the last benchmarks into the manual, and draw their chart.

docs/performance.md gets the headline rows, and docs/performance-tables.md all of them.
`make performance` runs the benchmarks and then this.
"""

import platform
import re
import statistics
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import NamedTuple

import matplotlib.pyplot as plt
from figures import duration, load, number, quantity, speed_up
from matplotlib.ticker import StrMethodFormatter

import specfloor as sf

DOCS = Path(__file__).resolve().parents[1] / "docs"
MARK = "<!-- `make performance` writes all that follows. -->"
FIRST = ["test_penalized", "test_pybaselines", "test_other_baselines", "test_auto"]
EACH_METHOD = re.compile(r"test_pybaselines\.py::test_a_method\[(\w+)\]")


class MethodSpeed(NamedTuple):
    """One of pybaselines' methods: our time for the batch, and two speed-ups."""

    name: str
    seconds: float
    batch: float
    single: float


class Section(NamedTuple):
    """The figures of one file of benchmarks."""

    title: str
    about: str
    costs: list
    accuracy: list
    methods: list


def sections_of(tests):
    """Group the stored tests by their file: those of FIRST, and then the others by name."""
    sections = {}
    for id_, test in tests.items():
        title, _, about = test["about"].partition("\n")
        new = Section(title.rstrip("."), about.strip(), [], [], [])
        section = sections.setdefault(Path(id_.partition("::")[0]).stem, new)
        if test["rows"] and (found := EACH_METHOD.search(id_)):
            speed_ups = [row["ratios"]["pybaselines"] for row in test["rows"]]
            section.methods.append(MethodSpeed(found[1], test["rows"][0]["seconds"], *speed_ups))
        else:
            (section.accuracy if test["kind"] == "accuracy" else section.costs).extend(test["rows"])
    order = dict.fromkeys([*FIRST, *sorted(sections)])
    return [sections[name] for name in order if name in sections]


def machine(sections):
    """Name the CPU, and the version of each package that the peers' names mention."""
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    peers = " ".join(name for s in sections for row in s.costs for name in row.get("ratios", ()))
    packages = []
    for name in dict.fromkeys(["numpy", "numba", *re.findall(r"\w[\w-]+", peers.lower())]):
        with suppress(PackageNotFoundError):
            packages.append(f"{name} {version(name)}")
    return (
        f"Measured on {found[1] if found else platform.processor()} ({sf._core.simd_path()}), "
        f"{platform.system()}, Python {platform.python_version()}, with {', '.join(packages)}."
    )


def table(header, rows):
    lines = [f"|{'|'.join(cells)}|" for cells in (header, ["---"] * len(header), *rows)]
    return "\n".join(lines) if rows else ""


def times(rows):
    """Return a table with a line for each peer of each timed row."""
    lines = []
    for row in (row for row in rows if "ratios" in row):
        ours = row["label"], duration(row["seconds"])
        peers = [(n, duration(r * row["seconds"]), speed_up(r)) for n, r in row["ratios"].items()]
        for peer in peers or [("", "", "")]:
            lines.append((*ours, *peer))
            ours = "", ""
    return table(["Work", "specfloor", "Peer", "Its time", "Speed-up"], lines)


def values(rows):
    return table(["Measure", "Value"], [(r["label"], quantity(r)) for r in rows if "value" in r])


def method_times(methods):
    lines = [
        (f"`{name}`", duration(seconds), duration(seconds * batch), *map(speed_up, (batch, single)))
        for name, seconds, batch, single in sorted(methods)
    ]
    return table(["Method", "specfloor", "pybaselines", "Speed-up", "One spectrum a call"], lines)


def method_summary(methods):
    lines = []
    for label, field in (("A batch in one call", "batch"), ("One spectrum a call", "single")):
        ratios = {each.name: getattr(each, field) for each in methods}
        least, mean = min(ratios, key=ratios.get), statistics.geometric_mean(ratios.values())
        lines.append((label, f"{number(mean)}×", f"{speed_up(ratios[least])} (`{least}`)"))
    return table([f"Speed-up of {len(methods)} methods", "Geometric mean", "Least"], lines)


def chart(methods):
    names, _, batch, single = zip(*sorted(methods, key=lambda each: -each.batch), strict=True)
    figure, ax = plt.subplots(figsize=(10, 4.6), layout="constrained")
    ax.bar(names, batch, color="#9dc3e6", label="a batch in one call")
    ax.plot(names, single, "o", color="black", markersize=3, label="one spectrum a call")
    ax.set(yscale="log", ylabel="Speed-up over pybaselines", xlim=(-1, len(names)))
    ax.axhline(1, color="0.4", linewidth=0.8)
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:g}×"))
    ax.tick_params("x", labelrotation=90, labelsize=8)
    ax.grid(axis="y", color="0.9")
    ax.set_axisbelow(True)
    ax.legend(frameon=False)
    figure.savefig(DOCS / "images" / "performance.png", dpi=90)


def under(heading, *parts):
    """Return a heading and its parts, or nothing if they are all empty."""
    return [heading, *parts] if any(parts) else []


def headlines(sections):
    costs = [row for each in sections for row in each.costs if row["headline"]]
    accuracy = [row for each in sections for row in each.accuracy if row["headline"]]
    parts = under("## Speed", times(costs))
    if methods := [method for each in sections for method in each.methods]:
        chart(methods)
        picture = "![The speed-up of each method over pybaselines](images/performance.png)"
        parts += ["## Every method of pybaselines", method_summary(methods), picture]
    parts += under("## Memory and other costs", values(costs))
    return parts + under("## Accuracy", values(accuracy))


def all_tables(sections):
    speed, accuracy = [], []
    for each in sections:
        heading, about = f"### {each.title}", each.about
        if each.costs or each.methods:
            tables = method_times(each.methods), times(each.costs), values(each.costs)
            speed += [heading, about, *tables]
            about = ""
        if each.accuracy:
            accuracy += [heading, about, values(each.accuracy)]
    return under("## Speed and memory", *speed) + under("## Accuracy", *accuracy)


def write(name, parts):
    page = DOCS / name
    head = page.read_text(encoding="utf-8").partition(MARK)[0]
    text = "\n\n".join([head + MARK, *filter(None, parts)])
    page.write_text(text + "\n", encoding="utf-8")
    print(f"{page}: {len(text.split())} words")


def main():
    sections = sections_of(load())
    write("performance.md", [machine(sections), *headlines(sections)])
    write("performance-tables.md", all_tables(sections))


if __name__ == "__main__":
    main()
