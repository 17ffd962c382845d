"""The report's figures, as images that the page carries inside it."""

import base64
import io
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._data import Spectra, describe, rewrap
from ..._runtime import muted, require
from ...plot import spectra
from ._html import Html, tag

_MANY_POINTS = 2000
# Text stays text, so the browser finds a font for any script; the salt makes the ids repeatable.
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "specfloor",
    "axes.spines.top": False,
    "axes.spines.right": False,
}


def figure(
    draw: Callable[..., Any],
    caption: str,
    size: tuple[float, float],
    rows: int = 1,
    sharex: bool = True,
) -> Html:
    """Return what ``draw(ax=...)`` draws. pyplot is not used, so no window opens."""
    style = require("matplotlib.style", "plot", "The report")
    canvas = require("matplotlib.figure", "plot", "The report").Figure
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        drawing = canvas(size, layout="constrained")
        draw(ax=drawing.subplots(rows, sharex=sharex))
        drawing.savefig(svg := io.BytesIO(), format="svg", dpi=150, metadata={"Date": None})
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"
    return tag("figure", tag("img", src=source, alt=caption), tag("figcaption", caption))


def before_and_after(model: Any, ax: Any) -> None:
    """Draw the example spectra in one axes, or raw and corrected in two."""
    from matplotlib import colormaps

    raw = model._channels.label(model.example_spectra_)
    panels = {"Measured": ax} if hasattr(ax, "plot") else {"Measured": ax[0], "Corrected": ax[1]}
    for name, panel in panels.items():
        panel.set_prop_cycle(
            color=[colormaps["viridis"](0.9 * k / len(raw)) for k in range(len(raw))]
        )
        shown = raw if name == "Measured" else _corrected(model, raw)
        spectra(shown, max_spectra=len(raw), ax=panel)
        unit = f" ({shown.y_unit})" if shown.y_unit and name == "Measured" else ""
        panel.set_ylabel(name + unit, parse_math=False)
        panel.label_outer()


def _corrected(model: Any, raw: Spectra) -> Spectra:
    """Return the spectra after the correction, on the channels that the steps leave."""
    with muted():
        return rewrap(raw, model.transform(raw), model._describe(describe(raw)))


def residuals(check: Any, ax: Any) -> None:
    """Draw a validation's residuals against the prediction, and in the order of the spectra."""
    samples = check.samples
    errors, flagged = samples["predicted"] - samples["measured"], samples["outlier"]
    low, high = (samples[end] - samples["measured"] for end in ("low", "high"))
    many = len(errors) > _MANY_POINTS
    # A flagged spectrum's interval can be so wide that it would hide the residuals.
    reach = 1.15 * max(np.abs(errors).max(), min(np.median(high - low), 4 * check.rmsep))
    places = {f"Predicted {check.target}": samples["predicted"], "Row": samples["row"]}
    for panel, (name, x) in zip(ax, places.items(), strict=True):
        panel.vlines(x, low, high, color="0.82", linewidth=1, zorder=0, rasterized=many)
        panel.scatter(x[~flagged], errors[~flagged], 5 if many else 18, lw=0, rasterized=many)
        if flagged.any():
            style = {"marker": "^", "lw": 0, "rasterized": many, "label": "flagged"}
            panel.scatter(x[flagged], errors[flagged], 30, "#c2410c", **style)
        panel.axhline(0, color="0.4", linewidth=0.8)
        panel.axhline(check.bias, color="0.4", linewidth=0.8, linestyle="--")
        panel.set(ylabel="Predicted − measured", ylim=(-reach, reach) if reach else None)
        panel.set_xlabel("".join(filter(str.isprintable, name)), parse_math=False)
    ax[1].xaxis.get_major_locator().set_params(integer=True)
    if flagged.any():
        ax[0].legend(loc="lower right", bbox_to_anchor=(1, 1), fontsize="small")
