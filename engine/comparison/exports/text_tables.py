"""Rows of cells as CSV, Markdown, LaTeX or aligned text. Whatever a cell holds stays text."""

import csv
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from unscratch.errors import printable

Rows = Sequence[Sequence[str]]
"""A header, then the body."""

_LATEX = {
    **{each: f"\\{each}" for each in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"},
    # After a row's end, [ would open an argument and * would be one.
    **{"[": "{[}", "]": "{]}", "*": "{*}", "±": r"$\pm$", "†": r"\dag{}"},
    '"': r"\texttt{\char34}",  # The text font would set a closing quotation mark.
}


class Bold(str):
    """A cell to set in bold."""


def aligned(rows: Rows) -> str:
    lines = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join([name.ljust(widths[0]), *map(str.rjust, figures, widths[1:])]).rstrip()
        for name, *figures in lines
    )


def markdown_text(text: str) -> str:
    escaped = re.sub(r"[\\`*_\[\]|~$]|:(?=//)", r"\\\g<0>", printable(text))
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def markdown(rows: Rows) -> str:
    def cell(text: str) -> str:
        escaped = markdown_text(text)
        return f"**{escaped}**" if isinstance(text, Bold) else escaped

    header, *body = ([cell(each) for each in row] for row in rows)
    rule = ["---", *["---:"] * (len(header) - 1)]
    return "".join(f"| {' | '.join(line)} |\n" for line in (header, rule, *body))


def latex_text(text: str) -> str:
    return "".join(_LATEX.get(each, each) for each in printable(text))


def latex(rows: Rows) -> str:
    """A `tabular` that needs no package."""

    def cell(text: str) -> str:
        escaped = latex_text(text)
        return f"\\textbf{{{escaped}}}" if isinstance(text, Bold) else escaped

    header, *body = (" & ".join(map(cell, row)) + " \\\\\n" for row in rows)
    columns = "l" + "r" * (len(rows[0]) - 1)
    parts = f"\\begin{{tabular}}{{{columns}}}\n", header, "".join(body), "\\end{tabular}\n"
    return "\\hline\n".join(parts)


def write_text(path: Path, text: str) -> None:
    path.write_text(text, encoding="utf-8", errors="replace")


def write_csv_rows(path: Path, rows: Iterable[Iterable[object]]) -> None:
    with path.open("w", newline="", encoding="utf-8", errors="replace") as file:
        csv.writer(file).writerows(map(_csv_cell, row) for row in rows)


def _csv_cell(value: object) -> object:
    if isinstance(value, dict):
        value = ":".join(f"{key}={setting}" for key, setting in value.items())
    elif isinstance(value, list):
        value = ",".join(value)
    # A spreadsheet would run this as a formula.
    if isinstance(value, str) and (
        value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
    ):
        return "'" + value
    return value
