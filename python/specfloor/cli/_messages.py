"""What the command says. It all goes to standard error, to keep standard output for results."""

import re
import sys
from dataclasses import fields

from ..io import ReadOptions

_OPTIONS = "|".join(["groups", *(field.name for field in fields(ReadOptions))])
_PHRASES = {
    "has_axis=False": "--no-axis",
    "resample=True": "--resample",
    "resample= an axis": "--resample-to FIRST LAST STEP",
}


def say(text: str) -> None:
    """Print a line, on a line of its own even while a progress bar is drawn."""
    print("\r\x1b[K" * ("tqdm" in sys.modules and sys.stderr.isatty()) + text, file=sys.stderr)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def counted(n_spectra: int) -> str:
    return "1 spectrum" if n_spectra == 1 else f"{n_spectra:,} spectra"


def describe(problem: BaseException | str) -> str:
    """Word an error or a warning for the command line, with flags in place of Python's options."""
    if isinstance(problem, OSError) and problem.strerror:
        return f"{problem.filename}: {problem.strerror}." if problem.filename else problem.strerror
    if isinstance(problem, MemoryError):
        return f"there is not enough memory. {problem}".strip()
    text = str(problem)
    for phrase, words in _PHRASES.items():
        text = text.replace(phrase, words)
    return re.sub(
        rf"(?<![\w/'])({_OPTIONS})=([\w\"'])?",
        lambda match: flag(match[1]) + (f" {match[2]}" if match[2] else ""),
        text,
    )
