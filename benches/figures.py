"""The figures that the benchmarks measured on this machine, by test, and how they are worded."""

import json
from pathlib import Path

STORE = Path(__file__).parents[1] / ".benchmarks" / "figures.json"
UNTIMED = ("accuracy", "memory")


def load():
    return json.loads(STORE.read_text(encoding="utf-8")) if STORE.exists() else {}


def store(measured):
    """Replace the figures of these tests, and keep those of the others."""
    STORE.parent.mkdir(exist_ok=True)
    STORE.write_text(json.dumps(load() | measured, indent=1), encoding="utf-8")


def number(value):
    """Three significant digits at most, with an exponent for tiny values only."""
    if abs(value) >= 100:
        return f"{value:,.0f}"
    return f"{value:.1e}" if 0 < abs(value) < 1e-3 else f"{value:.3g}"


def duration(seconds):
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{number(seconds * scale)} {unit}"


def quantity(row):
    value, unit = row["value"], row["unit"]
    text = value if isinstance(value, str) else number(value)
    return text + ("×" if unit in ("x", "×") else f" {unit}".rstrip())


def speed_up(ratio):
    """Word the peer's time over ours, so that nobody has to invert a fraction."""
    return f"{number(ratio)}×" if ratio >= 0.995 else f"{number(1 / ratio)}× slower"


def describe(row):
    if "ratios" not in row:
        return quantity(row)
    peers = (f"beside {name}: {speed_up(ratio)}" for name, ratio in row["ratios"].items())
    return "; ".join([duration(row["seconds"]), *peers])
