"""What the scripts share: the real data, their options, Markdown tables and pictures."""

import argparse
import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests"))
from real_data import load

__all__ = ["fish_oil", "load", "option_parser", "print_header", "print_row", "save"]


def fish_oil():
    """Return the mean spectrum and the iodine value of each of the 42 samples, and the axis."""
    data = load("fish_oil")
    members = data["groups"] == np.unique(data["groups"])[:, None]
    averaging = members / members.sum(axis=1, keepdims=True)
    return averaging @ data["X"], averaging @ data["Y"][:, 0], data["x_axis"]


def option_parser(docstring, n_splits):
    parser = argparse.ArgumentParser(description=docstring.splitlines()[0])
    parser.add_argument("--splits", type=int, default=n_splits)
    return parser


def print_header(*names):
    print_row(*names)
    print("|---" * len(names) + "|")


def print_row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def save(figure, name):
    figure.savefig(Path(__file__).resolve().parents[2] / "docs" / "images" / f"{name}.png", dpi=80)
