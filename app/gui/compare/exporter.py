"""Asks where an export is to go, and gives the work that writes it."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QWidget

from unscratch.app.gui.dialogs import questions
from unscratch.comparison.exports.formats import ExportFormat
from unscratch.comparison.exports.full_size import file_names, lossless_extension, write_result
from unscratch.comparison.exports.saved_inputs import Inputs, save_inputs
from unscratch.comparison.exports.subject import ExportSource
from unscratch.comparison.result import Result
from unscratch.comparison.run import Comparison
from unscratch.files.photo import Photo

WriteJob = Callable[[], str]
"""For a thread to call. It gives a sentence on what it did."""


class ComparisonExporter:
    def __init__(self, parent: QWidget, photo: Photo, name: str, folder: Path) -> None:
        self.folder = folder
        self._parent, self._photo, self._name = parent, photo, name
        self._stem = Path(name).stem or "picture"

    def comparison(
        self, comparison: Comparison, inputs: Inputs, export: ExportFormat
    ) -> WriteJob | None:
        path = self._ask(export.title, f"compared{export.extensions[0]}", export.extensions)

        def write(path: Path) -> str:
            if not export.has_command:
                export.write(path, ExportSource(comparison, self._name))
                return f"Exported '{path.name}'."
            folder, provenance = save_inputs(comparison, inputs, path.parent)
            export.write(path, ExportSource(comparison, self._name, provenance))
            return f"Exported '{path.name}', and the pictures that make it again to '{folder}'."

        return None if path is None else lambda: write(path)

    def result(self, result: Result) -> WriteJob | None:
        name = file_names([result.entry.label])[0] + lossless_extension(self._photo)
        path = self._ask("Picture", name, (".png", ".tif", ".tiff"))

        def write(path: Path) -> str:
            return " ".join([f"Exported '{path.name}'.", *write_result(path, result, self._photo)])

        return None if path is None else lambda: write(path)

    def _ask(self, title: str, ending: str, extensions: tuple[str, ...]) -> Path | None:
        suggested = self.folder / f"{self._stem}-{ending}"
        path = questions.file_to_save(
            self._parent, f"Export {title}", suggested, {title: extensions}
        )
        self.folder = self.folder if path is None else path.parent
        return path
