"""The channels that wavelength selection keeps."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._data import as_axis
from ._axes import axes, positions, set_levels, show_channels
from ._channels import draw_behind, mean_spectrum, same_length, steps_of, widened

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def selected(
    selector: Any,
    X: ArrayLike | None = None,
    *,
    x_axis: ArrayLike | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the selected wavelengths, a row of marks for each selector.

    Parameters
    ----------
    selector : fitted selector, Pipeline that holds one, or dict of names and those
        Any selector of scikit-learn's will do.
    X : array-like of shape (n_spectra, n_channels), optional
        Spectra whose mean is drawn behind the marks.
    x_axis : array-like, optional
        By default the axis that the selector was fitted on.
    ax : matplotlib Axes, optional

    Returns
    -------
    matplotlib Axes

    References
    ----------
    Wan, Chen, Morris and Thennadil (2017), Applied Spectroscopy 71, 1432-1446.
    https://doi.org/10.1177/0003702817694623

    Examples
    --------
    >>> import specfloor as sf
    >>> data = sf.datasets.make_nir(40, n_channels=60)
    >>> stepwise = sf.selection.Stepwise().fit(data.X, data.y)
    >>> ax = sf.plot.selected(stepwise, data.X, x_axis=data.x_axis)
    """
    masks = {}
    for name, model in (selector if isinstance(selector, Mapping) else {"": selector}).items():
        steps = steps_of(model)
        if x_axis is None:
            x_axis = as_axis(getattr(steps[0], "x_axis_in_", None))
        while steps and not hasattr(steps[-1], "get_support"):
            steps.pop()
        if not steps:
            raise TypeError(f"A {type(model).__name__} selects no channels. Give a selector.")
        masks[name] = widened(np.ones((1, steps[-1].get_support().sum())), steps)[0] == 1
    x = positions(x_axis, same_length(list(masks.values())))
    mean = mean_spectrum(X, len(x))
    ax = axes(ax, height=2.2 + 0.3 * len(masks))
    for row, mask in enumerate(masks.values()):
        ax.vlines(x[mask], row - 0.3, row + 0.3, color=f"C{row % 10}", linewidth=1)
    set_levels(ax.yaxis, [f"{name} ({mask.sum()})".strip() for name, mask in masks.items()])
    ax.set(ylim=(len(masks) - 0.5, -0.5), xlim=(x[0], x[-1]), ylabel="Channels selected")
    draw_behind(ax, x, mean)
    show_channels(ax, x, counted=x_axis is None, X=X)
    return ax
