"""One photo of a batch, as a task. It leaves its output for the batch to note and rename."""

import threading
from concurrent.futures import CancelledError
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from pathlib import Path

from unscratch.batch import memory
from unscratch.batch.file_job import FileJob
from unscratch.batch.outcome import Outcome, State, failure
from unscratch.batch.restore_file import FileRecipe, restore_file
from unscratch.errors import error_message
from unscratch.files.atomic import discard, staging
from unscratch.files.photo import Photo
from unscratch.inpainters.registry import method_named


@dataclass(frozen=True)
class RestoreTask:
    job: FileJob
    recipe: FileRecipe
    partial: Path

    def run(self, threads: int, cancel: threading.Event | None = None) -> Outcome:
        staged = _StagedJob(**vars(self.job), partial=self.partial)
        try:
            messages, proposals = restore_file(staged, self.recipe, threads, cancel=cancel)
        except CancelledError:
            raise
        except Exception as error:
            return self.failed(error_message(error))
        state = State.UNCHANGED if staged.unchanged.is_set() else State.RESTORED
        return Outcome(self.job, state, tuple(messages), proposals)

    def failed(self, message: str) -> Outcome:
        return failure(self.job, message)

    def memory(self) -> int:
        return memory.needed(self.job)


@dataclass(frozen=True, kw_only=True)
class _StagedJob(FileJob):
    partial: Path
    unchanged: threading.Event = field(default_factory=threading.Event)

    @property
    def written(self) -> Path:
        return self.partial

    def save_unchanged(self, photo: Photo) -> list[str]:
        self.unchanged.set()
        return super().save_unchanged(photo)

    def _output(self) -> AbstractContextManager[Path]:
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
