"""Parses the command line, runs a command or the window, and turns bad input into a sentence."""

import argparse
import errno
import importlib
import os
import pkgutil
import sys
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType
from typing import NoReturn

import unscratch
from unscratch.app.cli import commands
from unscratch.app.cli.console import (
    BAD_INPUT,
    FAILED,
    INTERRUPTED,
    print_message,
    spell_out_unprintable,
)
from unscratch.errors import InputError, error_message


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]} (see '{self.prog} --help').")


def main(argv: Sequence[str] | None = None) -> int:
    """Run `unscratch` and return its exit status."""
    spell_out_unprintable()
    try:
        return _dispatch(list(sys.argv[1:] if argv is None else argv))
    except InputError as error:
        print_message(str(error))
        return BAD_INPUT
    except Exception as error:
        if _is_closed_pipe(error):  # As in `unscratch methods | head`.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Or exit would retry.
            return FAILED
        if os.environ.get("UNSCRATCH_DEBUG"):
            raise
        print_message(error_message(error))
        return FAILED
    except KeyboardInterrupt:
        print_message("Stopped.")
        return INTERRUPTED


def _is_closed_pipe(error: Exception) -> bool:
    """Windows calls it an invalid argument."""
    is_invalid = isinstance(error, OSError) and error.errno == errno.EINVAL and not error.filename
    return isinstance(error, BrokenPipeError) or (is_invalid and os.name == "nt")


def _dispatch(words: list[str]) -> int:
    known = _commands()
    if not words or (words[0] not in known and all(map(_names_a_file, words))):
        from unscratch.app.gui.launch import launch

        return launch([Path(word) for word in words])
    arguments = _parser(known).parse_args(words)
    arguments.words = words  # For a report to say what made it.
    status: int = known[arguments.command].run(arguments)
    sys.stdout.flush()
    return status


def _names_a_file(word: str) -> bool:
    """Tell a photo, even a missing one, from a flag or a mistyped command."""
    return not word.startswith("-") and (not word.isalpha() or Path(word).exists())


def _commands() -> dict[str, ModuleType]:
    return {
        module.name: importlib.import_module(f"{commands.__name__}.{module.name}")
        for module in pkgutil.iter_modules(commands.__path__)
    }


def _parser(known: dict[str, ModuleType]) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="unscratch",
        usage="unscratch [PHOTO | PROJECT | FOLDER ...]\n       unscratch COMMAND ...",
        description="Repair scratches, dust, cracks and holes in photos. "
        "Without a command, open the window.",
        epilog="Exit status: 0 done, 1 some of the work failed, 2 bad input.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"unscratch {unscratch.__version__}")
    subparsers = parser.add_subparsers(
        dest="command", metavar="COMMAND", prog="unscratch", required=True
    )
    for name, command in known.items():
        command.configure(
            subparsers.add_parser(
                name, help=command.SUMMARY, description=command.SUMMARY, allow_abbrev=False
            )
        )
    return parser
