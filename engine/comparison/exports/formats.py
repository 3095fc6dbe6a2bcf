"""The kinds of export, and the file types of each."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from unscratch.comparison.exports.animation import write_animation
from unscratch.comparison.exports.report import write_report
from unscratch.comparison.exports.sheet import write_sheet
from unscratch.comparison.exports.subject import ExportSource
from unscratch.comparison.exports.tables import (
    write_bibtex,
    write_csv,
    write_json,
    write_latex,
    write_markdown,
)
from unscratch.document.origin import FileState
from unscratch.errors import InputError
from unscratch.store.gate import Gate


@dataclass(frozen=True)
class ExportFormat:
    title: str
    extensions: tuple[str, ...]
    _write: Callable[[Path, ExportSource], None]
    any_extension: bool = False
    """Whether the file's name has no say in its content."""
    has_command: bool = False
    """Whether it says how to make the comparison again."""

    def check(self, path: Path) -> None:
        if not self.any_extension and path.suffix.lower() not in self.extensions:
            raise InputError(
                f"Cannot write '{path}': the {self.title.lower()} must end in one of "
                f"{', '.join(self.extensions)}."
            )

    def write(self, path: Path, subject: ExportSource) -> None:
        self.check(path)
        with Gate().replacing(path, FileState.of(path, hashed=False), []) as partial:
            self._write(partial, subject)


SHEET = ExportFormat(
    "Contact sheet", (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".webp"), write_sheet
)
REPORT = ExportFormat(
    "HTML report", (".html", ".htm"), write_report, any_extension=True, has_command=True
)
ANIMATION = ExportFormat("Animation", (".gif", ".webp", ".png", ".apng"), write_animation)
CSV = ExportFormat("CSV table", (".csv",), write_csv, any_extension=True, has_command=True)
JSON = ExportFormat("JSON", (".json",), write_json, any_extension=True, has_command=True)
MARKDOWN = ExportFormat(
    "Markdown table", (".md",), write_markdown, any_extension=True, has_command=True
)
LATEX = ExportFormat("LaTeX table", (".tex",), write_latex, any_extension=True, has_command=True)
BIBTEX = ExportFormat("BibTeX citations", (".bib",), write_bibtex, any_extension=True)

EXPORTS = (SHEET, REPORT, ANIMATION, CSV, JSON, MARKDOWN, LATEX, BIBTEX)
