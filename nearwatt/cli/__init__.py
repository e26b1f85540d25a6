"""The `nearwatt` command. Each subcommand is a module with `add_arguments(parser)` and `run(args)`."""

from __future__ import annotations

import argparse
import errno
import importlib
import io
import os
import sys
from collections.abc import Sequence

from engine.core.messages import InputError
from engine.core.release import VERSION

# Name: (module, summary). Only the chosen module is imported, which keeps start-up short.
_COMMANDS = {
    "trade": ("trade", "solve the distance market"),
    "allocate": ("allocate", "share energy out by the communities' keys"),
    "bill": ("bill", "each member's bill, alone and in the community"),
    "advise": ("advise", "what to build, whom to ask and what to change, and who would pay"),
    "grid": ("grid", "check voltage and loading in the low-voltage grid"),
    "inspect": ("inspect_file", "show what is understood of a data file"),
    "import": ("import_files", "make a scenario from data files"),
    "survey": ("survey", "find scales and groups in a survey"),
    "sweep": ("sweep", "run a grid of scenarios"),
    "report": ("report", "write a PDF report or an XLSX workbook"),
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code: 2 for bad input, 3 for an unsolvable structure."""
    words = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # old consoles lack some letters
    args = _parser(words).parse_args(words)
    try:
        return args.run(args) or 0
    except InputError as error:
        print(f"nearwatt: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # else the last flush fails again
        return 0
    except MemoryError:
        return _out_of_memory()
    except OSError as error:
        if error.errno == errno.ENOMEM:
            return _out_of_memory()
        if error.filename is None:
            raise
        print(f"nearwatt: “{error.filename}” cannot be used ({error.strerror}). Give another path.", file=sys.stderr)
        return 2


def _out_of_memory() -> int:
    print(
        "nearwatt: This needs more memory than it may use here. A year of quarter hours takes up to 5 GB for each "
        "1,000 members. Use fewer members or a shorter period.",
        file=sys.stderr,
    )
    return 2


def _parser(words: list[str]) -> argparse.ArgumentParser:
    from nearwatt.cli import serve

    parser = argparse.ArgumentParser(
        prog="nearwatt", description="Plan an energy community. Without a command, the dashboard starts."
    )
    parser.add_argument("--version", action="version", version=f"nearwatt {VERSION}")
    serve.add_arguments(parser)
    parser.set_defaults(run=serve.run)
    commands = parser.add_subparsers(metavar="COMMAND")
    for name, (module_name, summary) in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary.capitalize() + ".")
        if name in words:
            module = importlib.import_module(f"nearwatt.cli.{module_name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser
