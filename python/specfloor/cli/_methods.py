"""The flags of the baseline, made from the table of methods."""

import argparse
import textwrap
from typing import Any

from .._runtime import check_choice
from ..baseline import METHODS
from ._messages import flag

NONE = "none"
_PREFIX = "parameter."
# Weights are an array, which no flag can hold.
_DEFAULTS = {
    name: {key: value for key, value in METHODS[name].defaults.items() if key != "weights"}
    for name in sorted(METHODS, key=lambda name: (name != "auto", name))
}


def _flag(name: str) -> str:
    """Return a parameter's flag. That of an optimizer's own `method` is taken."""
    return "--inner-method" if name == "method" else flag(name)


def add_arguments(parser: argparse.ArgumentParser, default: str) -> None:
    """Add --method, and a flag for each parameter of any method. `table` is their help."""
    add = parser.add_argument_group("the baseline").add_argument
    add(
        "-m",
        "--method",
        metavar="NAME",
        help="auto, which needs no parameter; any method that `correct --help` lists, with its "
        f"flags; or none. The default is {default}",
    )
    add("--peaks", choices=("up", "down"), help="down for transmittance or reflectance")
    add(
        "--exclude",
        nargs=2,
        type=float,
        action="append",
        default=[],
        metavar=("LOW", "HIGH"),
        help="leave this range of the axis out of the fit; may be repeated",
    )
    parameters = {name: value for each in _DEFAULTS.values() for name, value in each.items()}
    for name, value in parameters.items():
        kind: dict[str, Any] = {"type": _value, "metavar": "VALUE"}
        if isinstance(value, bool):
            kind = {"action": argparse.BooleanOptionalAction}
        action = parser.add_argument(
            _flag(name), dest=_PREFIX + name, default=argparse.SUPPRESS, **kind
        )
        # Python 3.10 would append a switch's default to this marker, if it came as an argument.
        action.help = argparse.SUPPRESS


def table() -> str:
    """Return the methods with their flags and defaults, for the help."""
    lines = [
        "methods, with their flags and defaults:",
        "  Write a pair as 5,40, ranges of channels as 0:100,500: and keywords as lam=1e5,p=0.01.",
    ]
    for method, defaults in _DEFAULTS.items():
        settings = " ".join(_setting(*each) for each in defaults.items())
        text = textwrap.fill(
            f"{method:15} {settings}",
            100,
            initial_indent="  ",
            subsequent_indent=" " * 18,
            break_on_hyphens=False,
        )
        lines.append(text.replace("\0", " "))
    return "\n".join(lines)


def _setting(name: str, value: Any) -> str:
    """Return a flag and its default, joined by a mark at which no line breaks."""
    if isinstance(value, bool):
        return flag(name if value else f"no_{name}")
    return f"{_flag(name)}\0{_word(value)}"


def _word(value: Any) -> str:
    if isinstance(value, tuple) and isinstance(value[0], tuple):
        return ",".join(":".join(str(end or "") for end in ends) for ends in value)
    if isinstance(value, tuple):
        return ",".join(map(_word, value))
    return f"{value:g}" if isinstance(value, float) else "auto" if value is None else str(value)


def _value(word: str) -> Any:
    """Return a number, None for "auto", a collection of such, or else the word to be checked."""
    parts = word.removesuffix(",").split(",")
    if all("=" in part for part in parts):
        return {k.replace("-", "_"): _value(v) for k, v in (part.split("=", 1) for part in parts)}
    if all(":" in part for part in parts):
        return [tuple(_value(end or "auto") for end in part.split(":")) for part in parts]
    if "," in word:
        return tuple(map(_value, parts))
    for convert in (int, float):
        try:
            return convert(word)
        except ValueError:
            pass
    return {"auto": None, "true": True, "false": False}.get(word.lower(), word)


def parameters_of(method: str, arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the parameters that were given, with `peaks`, if `method` has them all."""
    allowed = _DEFAULTS.get(check_choice("method", method, [*_DEFAULTS, NONE]), {})
    given = {
        key.removeprefix(_PREFIX): value
        for key, value in vars(arguments).items()
        if key.startswith(_PREFIX)
    }
    for name in given.keys() - allowed.keys():
        takes = f"It takes {', '.join(map(_flag, allowed))}." if allowed else "Choose a --method."
        subject = "--method none" if method == NONE else method
        raise ValueError(f"{subject} has no {_flag(name)}. {takes}")
    if method != NONE:
        return given | {"peaks": arguments.peaks or "up"}
    for name in ("peaks", "exclude", "plot", "write", "shared_lam"):
        if getattr(arguments, name, None):
            raise ValueError(
                f"{flag(name)} is for a baseline, but there is none. Choose a --method."
            )
    return given
