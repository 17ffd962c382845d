"""Draw docs/images/step_NAME.png: simulated spectra before and after each preprocessing step."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from specfloor import preprocessing as pp
from specfloor.datasets import make_nir, make_raman

IMAGES = Path(__file__).resolve().parents[1] / "images"
NM, SHIFT = "Wavelength (nm)", "Raman shift (cm⁻¹)"
NIR, RAMAN = make_nir(6), make_raman(1, 700)
REFLECTANCE = 10 ** -NIR.X[:3]


def draw(name: str, xlabel: str, panels: dict[str, tuple]) -> None:
    """Save a row of panels, each a title with the arguments of `plot`."""
    figure, axes = plt.subplots(1, len(panels), figsize=(9, 2.5), layout="constrained")
    for ax, (title, lines) in zip(axes, panels.items(), strict=True):
        ax.plot(*lines, linewidth=0.8)
        ax.set_title(title, fontsize=10)
        ax.set_xlabel(xlabel)
    figure.savefig(IMAGES / f"step_{name}.png", dpi=85)
    plt.close(figure)


def before_and_after(
    name: str, xlabel: str, title: str, x: np.ndarray, X: np.ndarray, steps: dict
) -> None:
    after = {label: (x, step.fit_transform(X).T) for label, step in steps.items()}
    draw(name, xlabel, {title: (x, X.T), **after})


def despike() -> None:
    X = RAMAN.X.copy()
    X[0, 60] += 0.9
    X[0, 250:252] += [0.4, 0.7]
    X[0, 470:473] += [0.5, 1.1, 0.4]
    before_and_after("despike", SHIFT, "Three spikes", RAMAN.x_axis, X, {"Despike()": pp.Despike()})


def resample() -> None:
    x, to = np.arange(1000.0, 1401), np.arange(1000.0, 1401, 8)
    y = np.exp(-(((x - 1200) / 35) ** 2)) + 0.08 * np.sin(2 * np.pi * x / 7.2)
    plain, filtered = (pp.Resample(to, x, antialias=each) for each in (False, True))
    panels = {
        "A band with fringes, every 1 nm": (x, y),
        "Every 8 nm, antialias=False": (to, plain.fit_transform(y[None]).T, ".-"),
        "Every 8 nm, by default": (to, filtered.fit_transform(y[None]).T, ".-"),
    }
    draw("resample", NM, panels)


def splice() -> None:
    x = NIR.x_axis
    X = NIR.X[:3] + np.outer([0.2, -0.15, 0.1], x <= 1350) + np.outer([-0.2, 0.2, 0.25], x > 1830)
    steps = {"Splice([1350, 1830])": pp.Splice([1350, 1830], x)}
    before_and_after("splice", NM, "Three detectors", x, X, steps)


def reflectance() -> None:
    sources = ("reflectance", "kubelka-munk")
    steps = {f'Absorbance("{source}")': pp.Absorbance(source) for source in sources}
    before_and_after("absorbance", NM, "Reflectance", NIR.x_axis, REFLECTANCE, steps)
    x, y = NIR.x_axis, REFLECTANCE[0]
    ratio = pp.ContinuumRemoval(x).fit_transform(y[None])[0]
    panels = {"Reflectance and its hull": (x, y, x, y / ratio), "ContinuumRemoval()": (x, ratio)}
    draw("continuum", NM, panels)


def savgol() -> None:
    x = 1000 + 400 * np.linspace(0.2, 1.2, 240) ** 2
    y = sum(np.exp(-(((x - centre) / 18) ** 2)) for centre in (1090, 1290, 1490))
    X = (y + np.random.default_rng(0).normal(0, 0.01, len(x)))[None]
    steps = {
        "SavGol(7, 2, 1): per channel": pp.SavGol(7, 2, 1),
        "With x_axis=: per nm": pp.SavGol(7, 2, 1, x_axis=x),
    }
    before_and_after("savgol", NM, "Equal bands on an uneven axis", x, X, steps)


def scatter() -> None:
    steps = {"SNV()": pp.SNV(), "Detrend()": pp.Detrend(), "MSC()": pp.MSC()}
    before_and_after("scatter", NM, "Absorbance, with scatter", NIR.x_axis, NIR.X, steps)


def epo() -> None:
    x = NIR.x_axis
    water = np.exp(-(((x - 1940) / 60) ** 2)) + 0.5 * np.exp(-(((x - 1450) / 60) ** 2))
    X = np.repeat(NIR.X[:2], 4, axis=0) + np.outer(np.tile([0, 0.15, 0.3, 0.45], 2), water)
    out = pp.EPO(1).fit_transform(X, groups=np.repeat([0, 1], 4))
    panels = {
        title: (x, spectra[:4].T, "C0", x, spectra[4:].T, "C1")
        for title, spectra in [("Two samples, each at four moistures", X), ("EPO(1)", out)]
    }
    draw("epo", NM, panels)


def transfer() -> None:
    data = make_nir(20)
    x, primary = data.x_axis, data.X
    secondary = (0.75 + (x - x[0]) / 5000) * [np.interp(x + 6, x, y) for y in primary] + 0.2
    moved = pp.Transfer().fit(secondary[:15], primary[:15]).transform(secondary[15:])
    panels = {
        "A new sample on two instruments": (x, primary[15], x, secondary[15]),
        "After Transfer(), fitted on 15 others": (x, primary[15], x, moved[0], "--"),
    }
    draw("transfer", NM, panels)


for picture in (despike, resample, splice, reflectance, savgol, scatter, epo, transfer):
    picture()
