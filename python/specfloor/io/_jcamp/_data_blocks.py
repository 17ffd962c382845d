"""The labelled records of a JCAMP-DX file. A page of NTUPLES is given the form of a plain block."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

TABLES = ("XYDATA", "XYPOINTS", "PEAKTABLE")
# In NTUPLES each of these has a value for each variable, separated by commas.
_LISTS: tuple[str, ...] = ("VARNAME", "SYMBOL", "VARTYPE", "VARFORM", "VARDIM", "UNITS")
_LISTS += ("FIRST", "LAST", "MIN", "MAX", "FACTOR")
_RUN = re.compile(r"\((\w+)\+\+\((\w+)\.\.\2\)\)")
_PAIRS = re.compile(r"\((\w+)(?:\.\.\1)?\)")

Lines = list[tuple[int, str]]


@dataclass
class DataBlock:
    """One block of a file: its labelled values, and the numbered lines of each table."""

    values: dict[str, str] = field(default_factory=dict)
    tables: dict[str, Lines] = field(default_factory=dict)
    spellings: dict[str, str] = field(default_factory=dict)
    """Each label as the file has it, with its blanks and dashes."""
    page: dict[str, str] = field(default_factory=dict)
    """The variables that are constant on a page."""

    @property
    def name(self) -> str:
        return self.values.get("PAGE") or self.values["TITLE"]

    def number(self, label: str, default: float | None = None) -> float:
        if not self.values.get(label) and default is not None:
            return default
        try:
            value = float(self.values[label].partition("\n")[0].replace(",", "."))
        except (KeyError, ValueError):
            value = np.nan
        if not np.isfinite(value):
            raise ValueError(f"##{label} is missing, or is not a number.")
        return value


def data_blocks_in(text: str) -> Iterator[DataBlock]:
    """Yield the blocks and the pages that have a table."""
    unfinished: list[DataBlock] = []
    page: DataBlock | None = None
    for spelling, value, lines in _labelled(text):
        label = re.sub(r"[-\s/_]", "", spelling).upper()
        if page and label in ("PAGE", "ENDNTUPLES", "END", "TITLE"):
            if page.tables:
                yield _as_block(page, unfinished[-1])
            page = None
        if label == "TITLE":
            unfinished.append(DataBlock())
        if not unfinished or label == "ENDNTUPLES":
            continue
        if label == "END":
            if (record := unfinished.pop()).tables:
                yield record
            continue
        if label == "PAGE" or (label == "DATATABLE" and (page is None or page.tables)):
            if page:
                yield _as_block(page, unfinished[-1])
            page = DataBlock()
        record = page or unfinished[-1]
        if label in (*TABLES, "DATATABLE"):
            record.tables.setdefault(label, []).extend(lines)
        elif label != "TITLE":
            value = "\n".join([value, *(line for _, line in lines)]).strip()
        record.values[label], record.spellings[label] = value, spelling.strip()
    if unfinished:
        last = text.count("\n") + 1
        raise ValueError(f"the file is cut off: it stops at line {last} without ##END.")


def _labelled(text: str) -> Iterator[tuple[str, str, Lines]]:
    """Yield each label, the rest of its line, and the lines up to the next label."""
    label, value = "", ""
    lines: Lines = []
    for number, line in enumerate(text.split("\n"), 1):
        line = line.partition("$$")[0].strip(" \t\0\x1a")
        if line.startswith("##"):
            yield label, value.strip(), lines
            (label, _, value), lines = line[2:].partition("="), []
        elif line:
            lines.append((number, line))
    yield label, value.strip(), lines


def _as_block(page: DataBlock, block: DataBlock) -> DataBlock:
    """Pick the values for a page's two variables from the lists of its own and of its block."""
    stated = block.values | page.values
    lists = {label: [v.strip() for v in stated.get(label, "").split(",")] for label in _LISTS}
    symbols = [symbol.upper() for symbol in lists["SYMBOL"]]

    def of(label: str, symbol: str) -> str:
        return dict(zip(symbols, lists[label], strict=False)).get(symbol, "")

    if "DATATABLE" not in page.tables:
        return DataBlock(stated, page.tables, block.spellings)
    form = stated["DATATABLE"].replace(" ", "").upper().rpartition(")")[0] + ")"
    run, pairs = _RUN.fullmatch(form), _PAIRS.fullmatch(form)
    both = pairs[1] if pairs else ""
    found = (
        [run.groups()] if run else [(x, both.removeprefix(x)) for x in symbols if both[:1] == x[:1]]
    )
    known = [(x, y) for x, y in found if x in symbols and y in symbols]
    if not known:
        raise ValueError(
            f"##DATA TABLE has the form {form}; (X++(Y..Y)) and (XY..XY) can be read, with two of "
            f"the variables in ##SYMBOL, which has {', '.join(symbols) or 'none'}."
        )
    x, y = known[0]
    values = {k: v for k, v in stated.items() if k not in (*_LISTS, *TABLES, "DATATABLE")}
    values |= {"FIRSTX": of("FIRST", x), "LASTX": of("LAST", x), "VARNAME": of("VARNAME", y) or y}
    for axis, symbol in (("X", x), ("Y", y)):
        values |= {f"{axis}FACTOR": of("FACTOR", symbol), f"{axis}UNITS": of("UNITS", symbol)}
    # ##VAR_DIM is the most that a page of peaks may have, and ##FIRST holds for one page only.
    values["NPOINTS"] = page.values.get("NPOINTS") or (of("VARDIM", x) if run else "")
    values["FIRSTY"] = of("FIRST", y) if "FIRST" in page.values else ""
    table = "XYDATA" if run else "XYPOINTS"
    values[table] = "(X++(Y..Y))" if run else "(XY..XY)"
    settings = re.findall(r"(\w+) *= *([^,;\s]+)", page.values.get("PAGE", ""))
    constants = {(of("VARNAME", key.upper()) or key).lower(): value for key, value in settings}
    return DataBlock(values, {table: page.tables["DATATABLE"]}, block.spellings, constants)
