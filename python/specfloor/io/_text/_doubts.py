"""Warn of what is returned as a spectrum, but may be an axis, a dark reading or a total."""

import re
from collections.abc import Sequence

import numpy as np

from ._axis import FEW, is_axis, is_conversion, is_counter, is_even
from ._preview import Preview

# Not every dark reading is flat, so here, and for a warning only, its name counts.
# "Dark roast" is a sample.
_WORDS = "ref|reference|spectrum|current|counts|signal|scan|raw|data|frame|noise|intensity"
_REST = rf"[\W_\d]*(?:(?:{_WORDS})[\W_\d]*)*(?:[(\[][^()]{{1,20}}[)\]])?"
_DARK = re.compile(rf"(?i)dark{_REST}")
_AUXILIARY = re.compile(
    rf"(?i)(?:dark|white[ _]?ref|background|bkg|reference){_REST}|temp(?:erature)?\b.*"
    r"|.*\(ref(?:\.|erence)?\)"
)
MOST_STAGES = 12
_CHOOSE = "Choose the spectra with columns=."


def doubt_stages(
    preview: Preview, columns: list[int], X: np.ndarray, titles: list[list[str]]
) -> None:
    """Warn if the `columns`, whose values are `X`, are stages of one measurement."""
    for cells in titles:
        for column in columns:
            if _AUXILIARY.fullmatch(cells[column]):
                preview.warn(
                    f"column {column + 1}, {cells[column]!r}, is read as a spectrum, though by its "
                    f"name it is no sample. {_CHOOSE}"
                )
                return
    if 3 <= len(columns) <= MOST_STAGES and X.shape[1] >= FEW:
        some = X[:, :: max(1, X.shape[1] // 32)]
        ranges = np.ptp(some, axis=1)
        misses = np.abs(some[:, None, None] - some[None, :, None] - some).max(axis=3)
        # The sum must hold to the rounding, far within the noise of a dark reading.
        is_sum = (misses < 0.02 * np.minimum(ranges[:, None], ranges)) & ~np.eye(len(X), dtype=bool)
        if is_sum.any():
            total, one, other = (columns[at] + 1 for at in np.argwhere(is_sum)[0])
            preview.warn(
                f"column {total} is the sum of columns {one} and {other}, as raw counts are of a "
                f"dark reading and a signal. All three are read as spectra. {_CHOOSE}"
            )
            return
        if (found := _ratio(some)) is not None:
            ratio, signal, reference = (columns[at] + 1 for at in found)
            preview.warn(
                f"column {ratio} is the ratio of columns {signal} and {reference}, as of a signal "
                f"and its reference. All three are read as spectra. {_CHOOSE}"
            )
            return
    if preview.options.layout is None and (at := _featureless(X)) is not None:
        preview.warn(
            f"column {columns[at] + 1} is read as a spectrum, but it is flat where others have "
            f'bands, as a dark reading or a setting is. {_CHOOSE} layout="columns" keeps all.'
        )


def _ratio(X: np.ndarray) -> np.ndarray | None:
    """Return which of `X` is one over another, as a fraction or in percent, and those two."""
    ratios, ranges = X[:, None] / X, np.ptp(X, axis=1)
    varies = (ranges > 0) & (ranges > 0)[:, None]
    for scale in (1, 100):
        misses = np.abs(X[:, None, None] - scale * ratios).max(axis=3)
        close = np.argwhere((misses < 0.002 * ranges[:, None, None]) & varies)
        # Each factor of a product is such a ratio. A reflectance is the smaller one.
        if found := [each for each in close if len(set(each)) == 3]:
            return min(found, key=lambda each: X[each[0]].mean())
    return None


def _featureless(X: np.ndarray) -> int | None:
    """Return the first of `X` that is constant, or noise on an offset, if another has a shape."""
    if not 2 <= len(X) <= MOST_STAGES or X.shape[1] < 4 * FEW:
        return None
    spread, noise = X.std(axis=1), np.diff(X, axis=1).std(axis=1) / np.sqrt(2)
    # One sharp line is as rough as noise, but stands far higher.
    is_noise = (spread < 1.5 * noise) & (np.ptp(X, axis=1) < 0.5 * X.mean(axis=1))
    is_flat = is_noise | (np.ptp(X, axis=1) == 0)
    has_bands = (spread > 2.5 * noise) | (np.ptp(X, axis=1) > 20 * np.ptp(X[is_flat.argmax()]))
    return int(is_flat.argmax()) if is_flat.any() and (has_bands & ~is_flat).any() else None


def like_an_axis(X: np.ndarray, x_axis: np.ndarray | None) -> int | None:
    """Return the first of the whole spectra `X` that looks like an axis where others do not."""
    running = _running(X)
    even = [at for at in running if is_axis(X[at]) and is_even(X[at])]
    has_positions = x_axis is not None and not is_counter(x_axis)
    follows_pixels = not has_positions and even[:1] == [0] and len(X) <= 2
    if even and (2 * len(running) <= len(X) or follows_pixels):
        return even[0]
    return surely_an_axis(X, x_axis)


def surely_an_axis(X: np.ndarray, x_axis: np.ndarray | None) -> int | None:
    """Return the first of `X` that counts the channels, or is `x_axis` in other units."""
    for at in _running(X)[:FEW]:
        if is_counter(X[at]) or (x_axis is not None and is_conversion(x_axis, X[at])):
            return at
    return None


def _running(X: np.ndarray) -> list[int]:
    """Return those of `X` that run one way, judged by a few channels."""
    if X.shape[1] < FEW:
        return []
    steps = np.diff(X[:, :: max(1, X.shape[1] // (2 * FEW))], axis=1)
    return np.flatnonzero((steps > 0).all(axis=1) | (steps < 0).all(axis=1)).tolist()


def doubt_labels(
    preview: Preview, lines: Sequence[int], labels: Sequence[Sequence[str]], layout: str
) -> None:
    """Warn of a spectrum that is labelled as dark, unless that is a whole class."""
    for column in () if preview.options.layout or preview.has_doubted_labels else labels:
        if "dark" not in "".join(column).lower():
            continue
        found = [at for at, label in enumerate(column) if _DARK.fullmatch(label)]
        if 0 < len(found) <= max(2, len(column) // 10):
            preview.warn(
                f"the spectrum in line {lines[found[0]]}, {column[found[0]]!r}, is a dark reading "
                f'by its label. Select the others by theirs; layout="{layout}" confirms it.'
            )
            preview.has_doubted_labels = True
            return


def summary_name(
    last: np.ndarray, total: np.ndarray, count: int, x_axis: np.ndarray | None
) -> str | None:
    """Return "sum" or "mean" if `last` is that of the `count` spectra that add up to `total`."""
    # A spreadsheet's automatic sum takes in a header of numbers too.
    summaries = [("sum", total), ("sum", total if x_axis is None else total + x_axis)]
    known = np.isfinite(last + total)
    if known.sum() < min(FEW, len(last)):
        return None
    for name, summary in summaries + [("mean", total / count)] * (count > 3):
        if np.abs(last - summary)[known].max() < 1e-5 * np.ptp(summary[known]):
            return name
    return None
