"""Many pictures' scores as a paper's table: each method's mean, spread and wins."""

import json
import math
import statistics
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from unscratch.comparison.exports.provenance import Provenance
from unscratch.comparison.exports.text_tables import (
    Bold,
    Rows,
    latex,
    markdown,
    write_csv_rows,
    write_text,
)
from unscratch.comparison.metrics import PERFECT

_PERFECT_IN_MEANS = 100.0  # dB


class Figure(NamedTuple):
    title: str
    decimals: int
    best: Callable[..., float] = max


FIGURES = {
    "psnr": Figure("PSNR (dB)", decimals=2),
    "psnr_in_mask": Figure("In mask (dB)", decimals=2),
    "ssim": Figure("SSIM", decimals=4),
    "isnr": Figure("ISNR (dB)", decimals=2),
    "texture_distance": Figure("Texture distance", decimals=2, best=min),
    "seconds": Figure("Seconds", decimals=2, best=min),
}


@dataclass(frozen=True)
class Cell:
    picture: str
    method: str
    figures: Mapping[str, float | None] = field(default_factory=dict)
    error: str | None = None

    def figure(self, name: str) -> float | None:
        value = self.figures.get(name)
        if value is not None and abs(value) == PERFECT:
            return math.copysign(_PERFECT_IN_MEANS, value)
        return value


class Summary:
    def __init__(self, cells: Sequence[Cell], provenance: Provenance) -> None:
        """There is a cell for each picture and method, in the order for the tables."""
        self.cells, self._provenance = cells, provenance
        self._by_picture: dict[str, list[Cell]] = {}
        by_method: dict[str, list[Cell]] = {}
        for cell in cells:
            self._by_picture.setdefault(cell.picture, []).append(cell)
            by_method.setdefault(cell.method, []).append(cell)
        self.methods = [self._record(method, own) for method, own in by_method.items()]

    def means(self) -> Rows:
        """A mean that lacks some pictures is marked, and cannot be the best."""
        shown = [
            name for name in FIGURES if any(cell.figure(name) is not None for cell in self.cells)
        ]
        shown = shown or ["psnr"]
        failures = any(each["failed"] for each in self.methods)
        rows = [
            ["Method", *(FIGURES[name].title for name in shown), "Wins", *["Failed"] * failures]
        ]
        for each in self.methods:
            figures = [self._mean_and_spread(each, name) for name in shown]
            counts = [each["wins"], *[each["failed"]] * failures]
            rows.append([each["method"], *figures, *map(str, counts)])
        return rows

    def by_picture(self) -> Rows:
        """PSNR, with a column for each method."""
        rows = [["Picture", *(each["method"] for each in self.methods)]]
        for picture, cells in self._by_picture.items():
            rows.append([picture])
            for cell in cells:
                psnr = cell.figures.get("psnr")
                text = "failed" if psnr is None else "perfect" if psnr == PERFECT else f"{psnr:.2f}"
                rows[-1].append(Bold(text) if self._wins(cell) else text)
        return rows

    def notes(self) -> list[str]:
        notes = [
            f"Mean ± standard deviation over {len(self._by_picture):,} pictures. "
            "A win is a picture's highest PSNR, shared or not."
        ]
        if any(each["failed"] for each in self.methods):
            notes.append("† leaves out the pictures on which the method failed.")
        if any(cell.figures.get("psnr") == PERFECT for cell in self.cells):
            notes.append(f"A perfect result counts as {_PERFECT_IN_MEANS:g} dB.")
        return notes

    def write_csv(self, path: Path) -> None:
        rows = [each | self._provenance.csv_columns(each["method"]) for each in self.methods]
        write_csv_rows(path, [rows[0], *(each.values() for each in rows)])

    def write_cells(self, path: Path) -> None:
        records = self._cell_records()
        write_csv_rows(path, [records[0], *(each.values() for each in records)])

    def write_json(self, path: Path) -> None:
        content = {
            "methods": self.methods,
            "cells": self._cell_records(),
            "provenance": self._provenance.as_json(),
        }
        write_text(path, json.dumps(content, indent=2, allow_nan=False) + "\n")

    def write_markdown(self, path: Path) -> None:
        parts = markdown(self.means()), *self.notes(), "\nPSNR (dB):\n", markdown(self.by_picture())
        write_text(path, "\n".join(parts) + self._provenance.as_markdown())

    def write_latex(self, path: Path) -> None:
        notes = "".join(f"% {each}\n" for each in self.notes())
        tables = f"{notes}{latex(self.means())}\n% PSNR (dB)\n{latex(self.by_picture())}"
        write_text(path, tables + self._provenance.as_latex())

    def write_bibtex(self, path: Path) -> None:
        self._provenance.write_bibtex(path)

    def _record(self, method: str, cells: Sequence[Cell]) -> dict[str, Any]:
        failed = sum(cell.error is not None for cell in cells)
        record: dict[str, Any] = {"method": method, "pictures": len(cells) - failed}
        record |= {"failed": failed, "wins": sum(map(self._wins, cells))}
        for name in FIGURES:
            values = [value for cell in cells if (value := cell.figure(name)) is not None]
            record[f"{name}_mean"] = statistics.fmean(values) if values else None
            record[f"{name}_std"] = statistics.stdev(values) if len(values) > 1 else None
        return record

    def _cell_records(self) -> list[dict[str, Any]]:
        return [
            {"picture": cell.picture, "method": cell.method}
            | {"status": "done" if cell.error is None else "failed"}
            | {name: cell.figures.get(name) for name in FIGURES}
            | {"error": cell.error}
            for cell in self.cells
        ]

    def _wins(self, cell: Cell) -> bool:
        own = cell.figures.get("psnr")
        rivals = (each.figures.get("psnr") for each in self._by_picture[cell.picture])
        return own is not None and all(each is None or each <= own for each in rivals)

    def _mean_and_spread(self, record: Mapping[str, Any], name: str) -> str:
        mean, spread, figure = record[f"{name}_mean"], record[f"{name}_std"], FIGURES[name]
        if mean is None:
            return "" if record["pictures"] else "failed"
        text = " ± ".join(
            f"{each:.{figure.decimals}f}" for each in (mean, spread) if each is not None
        )
        if record["failed"]:
            return f"{text} †"
        means = (each[f"{name}_mean"] for each in self.methods if not each["failed"])
        return Bold(text) if mean == figure.best(e for e in means if e is not None) else text
