"""One photo of a batch, as a task. It leaves its output for the batch to note and rename."""

import threading
from concurrent.futures import CancelledError
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from pathlib import Path

from unscratch.batch import memory
from unscratch.batch.file_job import FileJob
from unscratch.batch.outcome import Outcome, State, failure
from unscratch.batch.restore_file import FileRecipe, Restored, restore_file
from unscratch.document.origin import FileState, Origin
from unscratch.document.project import Contents
from unscratch.document.status import ExportRecord, Status
from unscratch.errors import error_message
from unscratch.files import pictures
from unscratch.files.atomic import discard, staging
from unscratch.files.photo import Photo
from unscratch.inpainters.registry import method_named
from unscratch.project.encoding import fingerprint
from unscratch.project.file import Header, write_project
from unscratch.store.identity import identity_of, stored_digest
from unscratch.store.index import Output


@dataclass(frozen=True)
class RestoreTask:
    job: FileJob
    recipe: FileRecipe
    partial: Path
    partial_project: Path | None = None
    for_report: bool = field(default=False, kw_only=True)

    def run(self, threads: int, cancel: threading.Event | None = None) -> Outcome:
        staged = _StagedJob(**vars(self.job), partial=self.partial)
        try:
            source = FileState.of(self.job.original or self.job.source)
            restored = restore_file(
                staged, self.recipe, threads, cancel=cancel, for_report=self.for_report
            )
            output = self._output(source, restored)
        except CancelledError:
            raise
        except Exception as error:
            return self.failed(error_message(error))
        state = State.UNCHANGED if staged.unchanged.is_set() else State.RESTORED
        said, proposals = tuple(restored.sentences), restored.proposals
        return Outcome(self.job, state, said, proposals, output, restored.figures, restored.digest)

    def failed(self, message: str) -> Outcome:
        return failure(self.job, message)

    def memory(self) -> int:
        return memory.needed(self.job)

    def _output(self, source: FileState | None, restored: Restored) -> Output:
        written = FileState.of(self.partial) or FileState(None)
        shown = "" if self.job.project is None else fingerprint(restored.work)
        record, digest = ExportRecord(self.job.target, written, shown, source), None
        if self.job.is_in_place:
            photo = pictures.read(self.partial)
            record, digest = replace(record, pixels=identity_of(photo)), stored_digest(photo)
        stamp = self._stage_project(restored, record)
        return Output(record, self.job.source, stamp, None if digest == restored.digest else digest)

    def _stage_project(self, restored: Restored, record: ExportRecord) -> str | None:
        """Give its stamp."""
        job, partial = self.job, self.partial_project
        if job.project is None or partial is None:
            return None
        origin = Origin(
            job.source.name, job.original or job.source, record.source, restored.identity
        )
        header = Header(job.project, origin, Status(exports=(record,)).after(restored.work))
        discard(partial)
        contents = Contents(restored.work)
        return write_project(
            job.project, header, contents, place=lambda at: staging(at, partial)
        ).stamp


@dataclass(frozen=True, kw_only=True)
class _StagedJob(FileJob):
    partial: Path
    unchanged: threading.Event = field(default_factory=threading.Event)

    def save_unchanged(self, photo: Photo) -> list[str]:
        self.unchanged.set()
        return super().save_unchanged(photo)

    def _output(self, said: list[str]) -> AbstractContextManager[Path]:
        discard(self.partial)  # A worker that died may have begun it.
        return staging(self.target, self.partial)


def with_absolute_paths(recipe: FileRecipe) -> FileRecipe:
    """A cluster's workers have their own working folders."""
    files = {option.name for option in method_named(recipe.method).options if option.is_file}
    options = {
        name: str(Path(str(value)).absolute()) if name in files and value else value
        for name, value in recipe.options.items()
    }
    return replace(recipe, options=options)
