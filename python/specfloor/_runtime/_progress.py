"""Progress bars that stay quiet in logs."""

import sys
from collections.abc import Iterable
from typing import Any


def progress_bar(
    iterable: Iterable[Any] | None = None, *, show: bool | None = None, **options: Any
) -> Any:
    """Return a tqdm bar; unless `show` says otherwise, it draws at a terminal or in a notebook."""
    from tqdm import tqdm

    if show is None:
        show = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    return tqdm(iterable, disable=not show, **{"leave": False, "delay": 0.5, **options})
