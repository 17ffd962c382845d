"""HTML in which every string is text, unless `tag` made it."""

import html
from collections.abc import Iterable, Sequence

_EMPTY = ("img", "meta")


class Html(str):
    """Markup that needs no escaping."""


def tag(name: str, /, *children: str, **attributes: str) -> Html:
    """Return an element. In an attribute's name "_" stands for "-", or is dropped at the end."""
    start = name + "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_escape(value)}"'
        for key, value in attributes.items()
    )
    if name in _EMPTY:
        return Html(f"<{start}>")
    inside = "".join(each if isinstance(each, Html) else _escape(each) for each in children)
    return Html(f"<{start}>{inside}</{name}>")


def table(header: Sequence[str], rows: Iterable[Sequence[str]], numbers: Sequence[int]) -> Html:
    """Return a table whose columns at `numbers` are set to the right."""

    def line(cell: str, values: Sequence[str]) -> Html:
        kinds = ("number" if k in numbers else "text" for k in range(len(values)))
        return tag("tr", *(tag(cell, v, class_=k) for v, k in zip(values, kinds, strict=True)))

    body = tag("tbody", *(line("td", row) for row in rows))
    return tag("div", tag("table", tag("thead", line("th", header)), body), class_="scroll")


def _escape(text: str) -> str:
    # Control characters and lone surrogates have no place in a page, and the latter no UTF-8.
    shown = (each if each.isprintable() or each.isspace() else "\ufffd" for each in text)
    return html.escape(text if text.isprintable() else "".join(shown))
