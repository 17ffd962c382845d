"""What every page has: its frame, its boxes, its terms and the model's provenance."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping
from importlib.resources import files
from typing import Any

from ..._core import __version__
from ..._runtime import atomic_write
from ._html import Html, tag

# Should markup ever slip through, the browser will still run no script and fetch nothing.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_MOST_FILES = 8


def write_page(path: str | os.PathLike[str], title: str, parts: Iterable[Html]) -> None:
    """Write the page. An earlier file is replaced only once the new one is complete."""
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("style", Html(files(__package__).joinpath("report.css").read_text("utf-8"))),
    )
    with atomic_write(path) as file:
        footer = tag("p", f"Made by specfloor {__version__}.", class_="quiet")
        main = tag("main", *(Html(f"\n{part}") for part in (*parts, footer)))
        file.write(f"<!DOCTYPE html>\n{tag('html', head, tag('body', main), lang='en')}\n".encode())


def cards(figures: Mapping[str, str]) -> Html:
    boxes = (tag("div", tag("strong", value), name) for name, value in figures.items())
    return tag("div", *boxes, class_="cards")


def warning(note: str) -> Html:
    return tag("p", tag("strong", "Warning. "), note, class_="warning")


def terms(meanings: Mapping[str, str]) -> Iterator[Html]:
    yield tag("h2", "Terms")
    yield _definitions(meanings)


def provenance(found: Mapping[str, Any], more: Mapping[str, str] | None = None) -> Iterator[Html]:
    """Yield the section on a model's `provenance_`, with `more` rows."""
    settings = (found["settings"] or {}).items()
    rows = {
        "Model id": found["id"],
        "Made from the model": found["parent"],
        "Made": found["date"] and f"{found['date']}, by specfloor {found['version']}",
        "Settings": ", ".join(f"{name}: {value}" for name, value in settings if value is not None),
        "Inputs": file_names(found["inputs"] or []),
        "SHA-256 of its data": found["inputs_hash"],
        "Unit of the axis": found["x_unit"],
        "Unit of the spectra": found["y_unit"],
        **(more or {}),
    }
    yield tag("h2", "Provenance")
    yield _definitions({name: text for name, text in rows.items() if text}, class_="facts")
    if found["date"] is None:
        yield tag("p", "The model comes from a file of format 1 or 2, which says no more.")


def file_names(names: list[str]) -> str:
    rest = len(names) - _MOST_FILES
    return ", ".join(names[:_MOST_FILES]) + f" and {rest:,} more" * (rest > 0)


def to_place_of(value: float, error: float) -> str:
    """Write a value to the place of the third digit of its `error`."""
    decimals = 2 - math.floor(math.log10(error)) if 0 < error < math.inf else 99
    if -7 <= decimals <= 8 or math.isnan(value):
        return fixed(value, min(max(decimals, 0), 8))
    return f"{value:.4g}"


def fixed(value: float, decimals: int) -> str:
    if math.isnan(value):
        return "–"
    return f"{round(value, decimals) + 0.0:.{decimals}f}".replace("-", "−")


def _definitions(rows: Mapping[str, str], **attributes: str) -> Html:
    pairs = (Html(tag("dt", name) + tag("dd", text)) for name, text in rows.items())
    return tag("dl", *pairs, **attributes)
