"""A Sphinx extension that writes a page for each public name, into docs/reference."""

import inspect
import re
from pathlib import Path
from types import ModuleType
from typing import Any

import specfloor as sf


def heading(text: str) -> str:
    return f"{text}\n{'=' * len(text)}\n\n"


def summary(thing: Any) -> str:
    return " ".join((inspect.getdoc(thing) or "").partition("\n\n")[0].split())


def pages_of(module: ModuleType) -> dict[str, str]:
    """Return the text of the module's overview, and of a page for each of its names."""
    home, pages, rows = module.__name__, {}, []
    for name in module.__all__:
        thing = getattr(module, name)
        # Some names are offered twice, and described in the first of these that has them.
        homes = (each for each in (sf, sf.calibration, module) if name in each.__all__)
        if not callable(thing) or next(h for h in homes if getattr(h, name) is thing) is not module:
            continue
        is_class = inspect.isclass(thing)
        # The kind is part of the name, since not every file system tells SPBC from spbc.
        page = f"{home}.{name}{'.class' * is_class}"
        directive = "autoclass" if is_class else "autofunction"
        options = "   :members:\n   :inherited-members:\n" * is_class
        pages[page] = f"{heading(name)}.. {directive}:: {home}.{name}\n{options}"
        rows.append(f"   * - :obj:`~{home}.{name}`\n     - {summary(thing)}\n")
    if not pages:
        return {}
    contents = "".join(f"   {page}\n" for page in pages)
    pages[home] = (
        f"{heading(home)}.. automodule:: {home}\n\n.. list-table::\n\n{''.join(rows)}\n"
        f".. toctree::\n   :hidden:\n\n{contents}"
    )
    return pages


def write_pages(app: Any) -> None:
    folder = Path(app.srcdir) / "reference"
    folder.mkdir(exist_ok=True)
    for stale in folder.glob("*.rst"):
        stale.unlink()
    for module in [sf, *filter(inspect.ismodule, (getattr(sf, name) for name in sf.__all__))]:
        for name, text in pages_of(module).items():
            (folder / f"{name}.rst").write_text(text, encoding="utf-8")


def is_not_ours(app: Any, what: str, name: str, member: Any, skip: bool, options: Any) -> bool:
    """Leave out what scikit-learn adds to a class: its own manual describes that."""
    function = getattr(member, "fget", member)
    is_foreign = callable(function) and "specfloor" not in (
        getattr(function, "__module__", "") or ""
    )
    return skip or is_foreign or bool(re.fullmatch(r"set_\w+_request", name))


def setup(app: Any) -> dict[str, bool]:
    app.connect("builder-inited", write_pages)
    app.connect("autodoc-skip-member", is_not_ours)
    return {"parallel_read_safe": True}
