"""A command as a line to paste into a terminal. Whatever a word holds stays one word."""

import os
import re
import shlex
import sys
from collections.abc import Iterable

from unscratch.errors import printable


def command_line(words: Iterable[str]) -> str:
    """For PowerShell on Windows, and for bash or zsh elsewhere."""
    return " ".join(map(_for_powershell if sys.platform == "win32" else _for_bash, words))


def _for_bash(word: str) -> str:
    if word.isprintable():
        return shlex.quote(word)
    # Byte by byte, so that a line break or a name that is not UTF-8 survives in a text file.
    escaped = (chr(b) if chr(b).isalnum() and b < 128 else f"\\x{b:02x}" for b in os.fsencode(word))
    return f"$'{''.join(escaped)}'"


def _for_powershell(word: str) -> str:
    if re.fullmatch(r"--?[a-z][a-z-]*|[A-Za-z][\w.\\/:-]*", word):
        return word
    # It takes the typographic single quotes for plain ones.
    return "'" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", printable(word)) + "'"
