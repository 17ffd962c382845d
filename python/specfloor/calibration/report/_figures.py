"""The report's figures, as images that the page carries inside it."""

import base64
import io
import warnings
from collections.abc import Callable
from typing import Any

from ..._data import find_axis
from ..._runtime import require
from ...plot import spectra
from ._html import Html, tag

# Text stays text, so the browser finds a font for any script; the salt makes the ids repeatable.
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "specfloor",
    "axes.spines.top": False,
    "axes.spines.right": False,
}


def figure(
    draw: Callable[..., Any], caption: str, size: tuple[float, float], rows: int = 1
) -> Html:
    """Return what ``draw(ax=...)`` draws. pyplot is not used, so no window opens."""
    style = require("matplotlib.style", "plot", "The report")
    canvas = require("matplotlib.figure", "plot", "The report").Figure
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        drawing = canvas(size, layout="constrained")
        draw(ax=drawing.subplots(rows, sharex=True))
        drawing.savefig(svg := io.BytesIO(), format="svg", dpi=150, metadata={"Date": None})
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"
    return tag("figure", tag("img", src=source, alt=caption), tag("figcaption", caption))


def before_and_after(model: Any, ax: Any) -> None:
    """Draw the example spectra in one axes, or raw and corrected in two."""
    from matplotlib import colormaps

    raw = model.example_spectra_
    panels = {"Measured": ax} if hasattr(ax, "plot") else {"Measured": ax[0], "Corrected": ax[1]}
    for name, panel in panels.items():
        panel.set_prop_cycle(
            color=[colormaps["viridis"](0.9 * k / len(raw)) for k in range(len(raw))]
        )
        values, axis = raw, model.x_axis_
        if name == "Corrected":
            prepared = model._prepared(model._channels.label(raw)).spectra
            values, axis = model._leading(prepared.X), find_axis(prepared)
        spectra(values, x_axis=axis, max_spectra=len(raw), ax=panel)
        panel.set_ylabel(name)
        panel.label_outer()
