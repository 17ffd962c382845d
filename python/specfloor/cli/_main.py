"""Parse the arguments, run one command, and turn its outcome into an exit code."""

import argparse
import os
import signal
import sys
import warnings
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from .._core import __version__
from .._runtime import ENDING_SIGNALS, SpecfloorWarning, handling, suggest
from . import (
    _calibrate,
    _convert,
    _correct,
    _demo,
    _info,
    _peaks,
    _predict,
    _select,
    _transfer,
    _update,
    _validate,
)
from ._messages import describe, say

_COMMANDS = {
    "demo": _demo,
    "info": _info,
    "convert": _convert,
    "correct": _correct,
    "peaks": _peaks,
    "calibrate": _calibrate,
    "predict": _predict,
    "validate": _validate,
    "select": _select,
    "update": _update,
    "transfer": _transfer,
}
_EXAMPLES = """\
examples:
  specfloor info sample.0
  specfloor correct plate.csv -o corrected.csv --method auto
  specfloor peaks corrected.csv --band CH2 1420 1480
  specfloor calibrate plate.csv --target iodine -o model.specfloor
  specfloor predict model.specfloor new.csv -o predictions.csv
  specfloor demo

Each command has its own --help."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run the `specfloor` command, and return its exit code.

    That is 0 for success, 1 for a problem with a file or a value, 2 for wrong usage, 3 if
    --skip-bad skipped something, 4 if --fail-on-outlier found one, and 128 plus the signal's number
    after an interrupt.

    Examples
    --------
    >>> main(["--version"])  # doctest: +ELLIPSIS
    specfloor ...
    0
    """
    try:
        arguments = _parse(argv)
        with _plain_warnings(), handling(ENDING_SIGNALS, _exit):
            return _COMMANDS[arguments.command].run(arguments)
    except SystemExit as stop:
        return int(stop.code or 0)
    except KeyboardInterrupt:
        say("specfloor: interrupted.")
        return 130
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ValueError, TypeError, OSError, ImportError, MemoryError) as error:
        if os.environ.get("SPECFLOOR_TRACEBACK"):
            raise
        say(f"specfloor: error: {describe(error)}")
        return 1


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "specfloor",
        description="Correct the baselines of spectra, calibrate on them, and predict.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"specfloor {__version__}")
    commands = parser.add_subparsers(dest="command", title="commands", metavar="COMMAND")
    words = sys.argv[1:] if argv is None else argv
    for name, module in _COMMANDS.items():
        command = commands.add_parser(
            name,
            help=module.SUMMARY,
            description=module.SUMMARY,
            epilog=module.EPILOG,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            # A shortened flag in a nightly job would break as soon as another flag began alike.
            allow_abbrev=False,
        )
        if name in words:  # Only the command that is named needs its many flags.
            module.add_arguments(command)

    arguments, unknown = parser.parse_known_args(argv)
    if unknown:
        command = commands.choices.get(arguments.command, parser)
        flags = [word.strip("[]") for word in command.format_help().split() if "--" in word[:3]]
        nearest = suggest(unknown[0].partition("=")[0], flags) if unknown[0][:1] == "-" else ""
        command.error(f"{unknown[0]} is not known.{nearest}")
    if arguments.command is None:
        parser.print_help(sys.stderr)
        parser.exit(2)
    return arguments


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """Print each warning once, as a line without its place in the source."""
    shown: deque[str] = deque(maxlen=1000)  # A pipe may run for months.

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in shown:
            shown.append(str(message))
            say(f"specfloor: warning: {describe(message)}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", SpecfloorWarning)
        warnings.showwarning = show
        yield


def _exit(number: int, _: object) -> None:
    """Unwind the stack after a hang-up or a scheduler's SIGTERM, so that nothing is left behind."""
    # A shell passes a hang-up on, so it comes twice, and the second must not stop the tidying.
    signal.signal(number, signal.SIG_IGN)
    sys.exit(128 + number)
