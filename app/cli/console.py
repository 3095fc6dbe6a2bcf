"""What commands tell the person at the terminal. All of it goes to stderr."""

import codecs
import io
import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from unscratch.errors import printable

if TYPE_CHECKING:
    from unscratch.driver.steps import Step

DONE = 0
FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130

_SIGNS = {"×": "x", "−": "-", "–": "-", "≤": "<=", "≥": ">=", "→": "->", "…": "...", "²": "^2"}


def spell_out_unprintable() -> None:
    """Keep a stream with a narrow encoding, such as Windows' cp1252, from failing on σ or ≤."""
    codecs.register_error("spell_out", _spelled_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell_out")


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    sign = error.object[error.start]
    name = unicodedata.name(sign, "")
    if name.startswith("GREEK SMALL LETTER"):
        return name.split()[-1].lower().replace("lamda", "lambda"), error.start + 1
    return _SIGNS.get(sign) or sign.encode("ascii", "backslashreplace").decode(), error.start + 1


def print_message(message: str) -> None:
    """Print one line. Control characters in a file's name cannot reach the terminal."""
    print(f"unscratch: {printable(message)}", file=sys.stderr)


def print_above_bar(message: str) -> None:
    from tqdm import tqdm

    with tqdm.external_write_mode(file=sys.stderr):
        print_message(message)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Give a function that shows progress from 0 to 1, if stderr is a terminal."""
    from tqdm import tqdm

    shape = "{desc} {percentage:3.0f}% |{bar}| {elapsed}<{remaining}"
    tqdm.monitor_interval = 0  # Short of memory, its thread would fail with a warning.
    with tqdm(total=1.0, desc=label, bar_format=shape, disable=None, leave=False) as bar:

        def show(progress: float) -> None:
            bar.update(min(progress, 1.0) - bar.n)

        yield show


def last_step(steps: Iterable["Step"], label: str) -> "Step":
    """Run a repair to its end under a progress bar."""
    with progress_bar(label) as show:
        for step in steps:
            show(step.progress)
    return step
