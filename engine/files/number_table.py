"""Reads rows of numbers as people type them, and as spreadsheets save them in any language."""

import codecs
import csv
import re

import numpy as np

from unscratch.arrays import Numbers

_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE)
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
# A spreadsheet's errors, such as #N/A, #DIV/0! and ###, begin as comments do.
_COMMENT = re.compile(r"(^|\s)#(?!N/?[A-Z]\b|[^\s,;]+[!?]|#+[,;\t]).*")
_SEPARATOR_HINT = re.compile(r'"?sep=.*', re.IGNORECASE)  # Excel's optional first line.


def parse_table(data: bytes) -> Numbers:
    """A 2-D array. The message of a ValueError can follow a colon."""
    rows = _rows(lines := _lines(data))
    if not rows:
        raise ValueError("it holds no numbers")
    filled = [column for row in rows.values() for column, cell in enumerate(row) if cell]
    columns = range(min(filled), max(filled) + 1)
    for number, row in rows.items():
        for column in columns:
            cell = row[column] if column < len(row) else ""
            if not _NUMBER.fullmatch(cell.removesuffix("%").rstrip()):
                what = f"holds {cell[:20]!r}, which is not a number" if cell else "is empty"
                raise ValueError(f"row {number}, column {column + 1} {what}")
    # Spare separators are common, but one that would make the table square hints at lost numbers.
    has_spare = all(re.search(r"^[,;]|[,;\t] *$", lines[number - 1]) for number in rows)
    if has_spare and len(columns) == len(rows) - 1:
        raise ValueError("its first or last column is empty")
    cells = [row[column] for row in rows.values() for column in columns]
    if with_commas := [cell for cell in cells if "," in cell]:
        if any("." in cell for cell in cells):
            raise ValueError("some of its numbers have a point and others a comma")
        if all(_MAYBE_THOUSANDS.fullmatch(cell) for cell in with_commas):
            raise ValueError(f"the comma in {with_commas[0]!r} may mark decimals or thousands")
    return np.reshape([_value(cell) for cell in cells], (len(rows), len(columns)))


def _lines(data: bytes) -> list[str]:
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if is_wide else "utf-8-sig", "replace")
    text = text.replace("\N{MINUS SIGN}", "-").rstrip("\x1a")
    return [
        "" if _SEPARATOR_HINT.fullmatch(line) else _COMMENT.sub("", line)
        for line in text.splitlines()
    ]


def _rows(lines: list[str]) -> dict[int, list[str]]:
    """The cells of each line that has any, by the line's number."""
    lines = [line.rstrip().rstrip(";\t") for line in lines]
    if (separator := _separator([line.strip() for line in lines if line.strip()])) is None:
        rows = [[word.strip('"') for word in line.split()] for line in lines]
    else:
        try:
            rows = [
                [cell.strip() for cell in row]
                for row in csv.reader(lines, delimiter=separator, skipinitialspace=True)
            ]
        except csv.Error:
            raise ValueError("it is not a table") from None
    return {number: row for number, row in enumerate(rows, 1) if any(row)}


def _separator(lines: list[str]) -> str | None:
    """None for spaces. A comma separates cells only if it cannot be the decimal mark."""
    text = "\n".join(lines)
    if ";" in text:
        return ";"
    if "\t" in text and not re.search(r"\d +[-+\d]|,\t", text):
        return "\t"
    if "," not in text:
        return None
    if not all(_NUMBER.fullmatch(word) and word.strip(",") == word for word in text.split()):
        return ","
    is_one_column_of_fractions = all(re.match(r"-?0(,|$)", line) for line in lines)
    return None if " " in text or is_one_column_of_fractions else ","


def _value(cell: str) -> float:
    return float(cell.removesuffix("%").replace(",", ".")) / (100 if cell.endswith("%") else 1)
