"""Finds the subcommands, runs one, and turns a user's mistake into a short message."""

import argparse
import importlib
import os
import pkgutil
import re
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from ..installation.libraries import how_to_install
from ..version import __version__
from . import commands

_INTERRUPTED = 128 + signal.SIGINT
_DESCRIPTION = """One-bit precoding for the massive MIMO downlink.

Example:
  onebit ber --users 16 --antennas 128 --psk 8 --snr 0:5:15 --algorithms nl1p,zf

`onebit COMMAND --help` describes one command.
"""


def command_names() -> list[str]:
    return [found.name for found in pkgutil.iter_modules(commands.__path__)]


def build_parser(names: Sequence[str]) -> argparse.ArgumentParser:
    """A parser for the named commands; each one is imported."""
    formatter = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser("onebit", description=_DESCRIPTION, formatter_class=formatter)
    parser.add_argument("--version", action="version", version=f"gr-onebit {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in names:
        module = importlib.import_module(f"{commands.__name__}.{name}")
        text = module.__doc__ or ""
        subparser = subparsers.add_parser(
            name, help=text.partition("\n")[0], description=text, formatter_class=formatter
        )
        # argparse would take a value such as -10:5:0 for an unknown flag.
        subparser._negative_number_matcher = re.compile(r"^-\.?\d")
        module.add_arguments(subparser)
        subparser.set_defaults(command=name, run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv) or ["--help"]
    names = command_names()
    program = "onebit"
    if words[0] in names:  # Importing the other commands would only slow the start.
        names, program = words[:1], f"onebit {words[0]}"
    try:
        args = build_parser(names).parse_args(words)
        status = int(args.run(args))
        sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        print(f"{program}: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python flushes once more when it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except ModuleNotFoundError as error:
        message = f"{error}. {how_to_install([(error.name or '').partition('.')[0]])}"
    except MemoryError as error:
        message = f"out of memory; ask for less at a time. {error}"
    except (ValueError, OSError) as error:
        message = str(error)
    print(f"{program}: {message}", file=sys.stderr)
    return 2


def run_and_exit() -> NoReturn:
    """The `onebit` command."""
    status = main()
    if status == _INTERRUPTED:
        # A solver may still be running on a thread, and aborts if Python shuts down around it.
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)
    sys.exit(status)
