"""Draw every method, with its defaults, on a simulated Raman spectrum: one picture a family.

python docs/scripts/baseline_gallery.py
"""

import warnings
from collections import defaultdict
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from PIL import Image

import specfloor as sf

IMAGES = Path(__file__).resolve().parents[1] / "images"


def draw(panels: list[tuple[str, sf.datasets.SimulatedSpectra, np.ndarray]], name: str) -> None:
    """Draw each title, first spectrum of a set, and fitted baseline."""
    columns = 4 if len(panels) % 3 else 3
    rows = -(-len(panels) // columns)
    figure, axes = plt.subplots(rows, columns, figsize=(10, 1.6 * rows + 0.3), layout="constrained")
    for ax, (title, data, baseline) in zip(axes.flat, panels, strict=False):
        x, truth = data.x_axis, data.baseline[0]
        ax.plot(x, data.X[0], color="0.7", linewidth=0.6, label="spectrum")
        ax.plot(x, baseline, color="#d55e00", linewidth=1.4, label="fitted baseline")
        ax.plot(x, truth, color="black", linewidth=0.8, linestyle="--", label="true baseline")
        ax.set_title(title, loc="left", fontsize=10, fontweight="bold")
        ax.set_title(f"{np.sqrt(np.mean((baseline - truth) ** 2)):.3f}", loc="right", fontsize=9)
        ax.set(xticks=[], yticks=[])
        ax.spines[["top", "right"]].set_visible(False)
    for ax in axes.flat[len(panels) :]:
        ax.set_visible(False)
    figure.legend(*axes.flat[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    path = IMAGES / f"baselines_{name}.png"
    figure.savefig(path, dpi=90)
    plt.close(figure)
    # A palette keeps the file small.
    Image.open(path).convert("RGB").quantize(64).save(path, optimize=True)


def panel(name: str, data: sf.datasets.SimulatedSpectra, **parameters: object) -> tuple:
    fit = getattr(sf.baseline, name)(data.X, x_axis=data.x_axis, **parameters)
    return name, data, fit.baseline[0]


if __name__ == "__main__":
    warnings.filterwarnings("ignore", ".*max_iter was reached")
    raman, maldi = sf.datasets.make_raman(4), sf.datasets.make_maldi(1)
    families = defaultdict(list)
    for name, method in sf.baseline.METHODS.items():
        families[method.family].append(panel(name, raman))
    del families["auto"]
    picked = np.linspace(0, len(raman.x_axis) - 1, 7).astype(int)
    points = np.column_stack([raman.x_axis[picked], raman.baseline[0, picked]])
    families["optimizers"].append(panel("collab_pls", raman))
    families["other"].append(panel("interp_pts", raman, baseline_points=points))
    for family, panels in families.items():
        draw(sorted(panels, key=lambda each: each[0]), family)
    draw([panel(name, d) for d in (raman, maldi) for name in ("auto", "arpls", "snip")], "first")
