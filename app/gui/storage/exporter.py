"""Asks where to write the open photo's picture, its mask or a copy of its project."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from unscratch.app.gui.background import Task
from unscratch.app.gui.dialogs import questions
from unscratch.app.gui.editing.editor import Editor
from unscratch.app.gui.storage.autosaver import Autosaver
from unscratch.app.gui.storage.export_queue import ExportQueue, ExportRequest
from unscratch.app.gui.storage.opener import Opener
from unscratch.app.gui.wording import counted
from unscratch.files.atomic import same_file
from unscratch.files.paths import exists
from unscratch.project.names import PROJECT_EXTENSION, is_project

PROJECTS = {"Unscratch project, with the photo inside": (PROJECT_EXTENSION,)}


class Exporter(QObject):
    """File formats are imported late, because they slow the start; opening has loaded them."""

    def __init__(
        self, window: QWidget, editor: Editor, autosaver: Autosaver, opener: Opener
    ) -> None:
        super().__init__(window)
        self._window, self._document, self._activity = window, editor.document, editor.activity
        self._autosaver, self._opener = autosaver, opener
        self.queue = ExportQueue(editor.document, editor.activity, autosaver)
        self.queue.ended.connect(self._exports_ended)
        self._writing = 0
        self._after: Callable[[], object] | None = None

    @property
    def folder(self) -> Path:
        return self._opener.folder

    def export(self) -> None:
        """Over the picture that was last exported, if there is one."""
        from unscratch.store.export import ExportSettings

        entry = self._autosaver.entry
        if entry is None or (last := entry.status.export) is None:
            self.export_as()
        else:
            settings = ExportSettings(None, last.quality, last.longest_side)
            self.queue.add([ExportRequest(entry, settings, last.path, is_unasked=True)])

    def export_as(self) -> None:
        from unscratch.files.pictures import WRITABLE_FORMATS
        from unscratch.store.export import suggested_extension

        entry = self._autosaver.entry
        last = entry and entry.status.export
        ending = "-restored" + suggested_extension(self._document.project)
        suggestion = last.path if last else self._named(ending)
        kinds = WRITABLE_FORMATS | PROJECTS
        if path := questions.file_to_save(self._window, "Export As", suggestion, kinds):
            self._copy_project_to(path) if is_project(path) else self._check(path)

    def export_to(self, path: Path, known: tuple[str, ...] = ()) -> None:
        """Without asking."""
        from unscratch.store.export import ExportSettings

        if (entry := self._autosaver.entry) is not None:
            self.queue.add([ExportRequest(entry, ExportSettings(), path, known=known)])

    def copy_project(self) -> None:
        suggestion = self._named("-copy" + PROJECT_EXTENSION)
        if path := questions.file_to_save(self._window, "Export Project", suggestion, PROJECTS):
            self._copy_project_to(
                path if is_project(path) else path.with_name(path.name + PROJECT_EXTENSION)
            )

    def export_mask(self) -> None:
        """With nothing marked, the mask is all that the visible repairs replaced."""
        kinds = {"PNG": (".png",), "TIFF": (".tif", ".tiff")}
        path = questions.file_to_save(self._window, "Export Mask", self._named("-mask.png"), kinds)
        if path is None:
            return
        if self._is_original(path):
            self._activity.warned.emit("That is the photo itself; give the mask another name.")
            return
        work = self._document.work

        def write(task: Task) -> None:
            mask = work.mask or work.mask.union(*(repair.mask for repair in work.visible))
            self._autosaver.store.gate.write(path, mask.dense())

        self._write(write, f"Exported the mask as '{path.name}'.")

    def when_safe(self, then: Callable[[], object]) -> None:
        """Call `then` once closing would lose nothing. It asks only if something would be."""
        if (left := self.queue.remaining) > 1:
            question = f"{counted(left, 'photo')} are still to be exported."
            detail = "Your work is kept, and exporting again later does only what is missing."
            answer = questions.choose(self._window, question, detail, "Finish First", "Stop")
            if answer is None:
                return
            if answer == "Stop":
                self.queue.stop()
        if self.queue.remaining or self._writing:
            self._after = then
            self._activity.message_posted.emit("The window will close when the export is done.")
        elif self._autosaver.finish():
            then()
        else:
            detail = f"{self._autosaver.failure}\nFile ▸ Export Project can put it on another disk."
            if questions.choose(self._window, "Some work could not be kept.", detail, "Lose It"):
                then()

    def _exports_ended(self, went_well: bool) -> None:
        after, self._after = self._after, None
        if after is not None and went_well:
            self.when_safe(after)

    def _named(self, ending: str) -> Path:
        from unscratch.store.export import stem_of

        entry = self._autosaver.entry
        return self.folder / ((stem_of(entry.path) if entry else "photo") + ending)

    def _is_original(self, path: Path) -> bool:
        original = self._document.origin.path
        return original is not None and exists(path) and same_file(path, original)

    def _copy_project_to(self, path: Path) -> None:
        autosaver, project = self._autosaver, self._document.project
        if autosaver.entry is not None and same_file(path, autosaver.entry.project):
            autosaver.embed()
            return

        def write(task: Task) -> None:
            from unscratch.pipeline.repairing import with_pending_done

            work = with_pending_done(project.photo, project.work, task.cancelled)
            autosaver.store.write_copy(path, replace(project, work=work))

        self._write(write, f"Exported '{path.name}', which holds the photo and your work on it.")

    def _write(self, write: Callable[[Task], None], message: str) -> None:
        """A file that closing must wait for."""

        def end(went_well: bool) -> None:
            self._writing -= 1
            if went_well:
                self._activity.message_posted.emit(message)
            self._exports_ended(went_well)

        self._writing += 1
        job = self._activity.start("Exporting", write, lambda _: end(True), cancellable=False)
        job.task.failed.connect(lambda: end(False))

    def _check(self, path: Path) -> None:
        from unscratch.files.pictures import losses, lossiness

        question = f"Replace the original, '{path.name}'?"
        detail = "The original will be kept beside it, with '(original)' added to its name."
        if self._is_original(path) and not questions.choose(
            self._window, question, detail, "Replace the Original"
        ):
            return
        photo = self._document.photo

        def confirm(lost: list[str]) -> None:
            if self._document.photo is photo:
                self._confirm(path, lost) if lost else self.export_to(path)

        def check(task: Task) -> list[str]:
            return [*losses(path, photo), *filter(None, [lossiness(path, photo)])]

        self._activity.start("Exporting", check, confirm, cancellable=False)

    def _confirm(self, path: Path, lost: list[str]) -> None:
        from unscratch.store.export import lossless_extension

        lossless = lossless_extension(self._document.photo)
        better = ".tif" if path.suffix.lower() == lossless else lossless
        instead = f"Export as {'PNG' if better == '.png' else 'TIFF'}"
        is_best = path.suffix.lower() in (".tif", ".tiff")
        answers = ["Export Anyway"] if is_best else [instead, "Export Anyway"]
        question = f"'{path.name}' cannot hold everything."
        answer = questions.choose(self._window, question, "\n".join(lost), *answers)
        if answer is None:
            return
        if answer != instead:
            self.export_to(path, tuple(lost))
        elif not exists(other := path.with_suffix(better)) or questions.choose(
            self._window, f"Replace '{other.name}'?", "It is already there.", "Replace"
        ):
            self._check(other)
