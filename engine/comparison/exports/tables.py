"""A comparison's figures, as JSON, CSV, Markdown and LaTeX, and as cells for people to read."""

import json
import math
from collections.abc import Callable
from dataclasses import astuple
from pathlib import Path
from typing import Any

from unscratch.comparison import captions
from unscratch.comparison.entries import Entry
from unscratch.comparison.exports.subject import ExportSource
from unscratch.comparison.exports.text_tables import latex, markdown, write_csv_rows, write_text
from unscratch.comparison.metrics import Scores
from unscratch.comparison.result import Result
from unscratch.comparison.run import Comparison

_COLUMNS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "seconds": ("Time", captions.in_seconds),
    "estimated_rank": ("Estimated rank", str),
    "estimated_psnr_in_mask": ("Estimate in mask", captions.in_decibels),
    "psnr": ("PSNR", captions.in_decibels),
    "psnr_in_mask": ("PSNR in mask", captions.in_decibels),
    "ssim": ("SSIM", "{:.4f}".format),
    "isnr": ("ISNR", captions.in_decibels),
    "texture_distance": ("Texture distance", "{:.2f}".format),
}


def score_figures(scores: Scores | None) -> dict[str, float | None]:
    keys = "psnr", "psnr_in_mask", "ssim", "isnr", "texture_distance"
    return dict.fromkeys(keys) if scores is None else dict(zip(keys, astuple(scores), strict=True))


def record(comparison: Comparison, result: Result) -> dict[str, Any]:
    estimate = result.estimate
    entry = result.entry if isinstance(result.entry, Entry) else None
    figures = score_figures(result.scores)
    texture = figures.pop("texture_distance")
    return {
        "method": entry.name if entry else result.entry.label,
        "options": dict(entry.settings) if entry else {},
        "status": result.status.name.lower(),
        "seconds": result.seconds if entry else None,
        "estimated_psnr": estimate and estimate.psnr,
        "estimated_psnr_in_mask": estimate and estimate.psnr_in_mask,
        "estimated_rank": captions.rank_of(comparison, result),
        "too_close_to_call": [each.entry.label for each in captions.ties(comparison, result)],
        **figures,
        "error": result.error,
        "texture_distance": texture,  # Last, so that a CSV's older columns stay where they were.
    }


def cells(comparison: Comparison) -> list[list[str]]:
    """A header and a row for each result, without the columns that would be empty."""
    records = [record(comparison, result) for result in comparison.results]
    keys = [key for key in _COLUMNS if any(each[key] is not None for each in records)]
    keys = keys or ["seconds"]  # A status needs a cell to stand in.
    rows = [["Method", *(_COLUMNS[key][0] for key in keys)]]
    for result, figures in zip(comparison.results, records, strict=True):
        row = ["" if figures[key] is None else _COLUMNS[key][1](figures[key]) for key in keys]
        if figures["status"] != "done":
            row[0] = figures["status"]
        rows.append([result.entry.label, *row])
    return rows


def write_json(path: Path, subject: ExportSource) -> None:
    comparison = subject.comparison
    content = {
        "picture": subject.name,
        "verdict": " ".join(captions.conclusion(comparison)),
        "results": [
            record(comparison, each) | {"curves": _series(each)} for each in comparison.results
        ],
        "provenance": subject.provenance.as_json(),
    }
    path.write_text(json.dumps(content, indent=2, allow_nan=False) + "\n", encoding="ascii")


def write_csv(path: Path, subject: ExportSource) -> None:
    comparison = subject.comparison
    rows = [
        {"picture": subject.name, **record(comparison, each)}
        | subject.provenance.csv_columns(each.entry.label)
        for each in comparison.results
    ]
    write_csv_rows(path, [*rows[:1], *(row.values() for row in rows)])


def write_markdown(path: Path, subject: ExportSource) -> None:
    write_text(path, markdown(cells(subject.comparison)) + subject.provenance.as_markdown())


def write_latex(path: Path, subject: ExportSource) -> None:
    write_text(path, latex(cells(subject.comparison)) + subject.provenance.as_latex())


def write_bibtex(path: Path, subject: ExportSource) -> None:
    subject.provenance.write_bibtex(path)


def _series(result: Result) -> dict[str, list[float | None]]:
    return {
        name: [float(each) if math.isfinite(each) else None for each in values]
        for name, values in result.curves._asdict().items()
    }
