"""Decides what a batch has left to do, from the records of its outputs.

They are the records that projects keep of exports. A batch also puts them in the store's index,
since it may have no projects, and does so before each output appears.
"""

import contextlib
import hashlib
import json
import os
from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path

import platformdirs

from unscratch.batch.file_job import FileJob
from unscratch.batch.restore_file import FileRecipe
from unscratch.document.origin import FileState, checksum
from unscratch.files.paths import is_file
from unscratch.project.names import projects_without_photo
from unscratch.store.identity import PhotoFile
from unscratch.store.index import Output
from unscratch.store.store import Store


class Progress:
    def __init__(self, store: Store, target: Path, recipe: FileRecipe) -> None:
        self._store, self._target = store, target
        settings = asdict(recipe)
        if not recipe.crop:  # So that what earlier releases finished is not done again.
            del settings["crop"]
        self._settings = json.dumps(settings, sort_keys=True, default=str)
        self._masks: dict[Path | None, str | None] = {None: None}
        self._has_orphans: dict[Path, bool] = {}

    def recipe_of(self, job: FileJob) -> str:
        """A digest of the settings and of the mask, as it was when first asked about."""
        if job.mask not in self._masks:
            self._masks[job.mask] = checksum(job.mask)
        return digest(self._settings, self._masks[job.mask])

    def outputs_among(self, photos: list[Path]) -> set[Path]:
        """Those that a batch made from another of them."""
        by_digest = {digest(photo): photo for photo in photos}

        def source_of(photo: Path) -> Path:
            outputs, noted = (
                self._store.index.outputs_at(photo),
                self._old_journal.get(digest(photo)),
            )
            name = digest(outputs[0].source) if outputs else noted[1] if noted else ""
            return by_digest.get(name, photo)

        return {photo for photo in photos if source_of(photo) != photo}

    def remaining(self, job: FileJob, redo: bool) -> FileJob | None:
        """The job as it is to be done, or None if its output is to be kept."""
        job, recipe = job.as_found(), self.recipe_of(job)
        if job.expected is None or not job.expected.size:
            return job
        output = self._output_at(job)
        if job.is_in_place:
            return self._in_place(job, output, redo)
        if redo:
            return job
        if output is None:
            return None  # It is not ours, or has been edited since.
        record, lacks_project = output.record, job.project is not None and not is_file(job.project)
        is_current = (
            record.recipe == recipe and record.source and record.source.seems_at(job.source)
        )
        return None if is_current and not lacks_project else job

    def with_own_project(self, job: FileJob) -> FileJob:
        """A photo has one project, so a job in place uses the one that its photo already has."""
        if job.project is None or not job.is_in_place:
            return job
        store, folder = self._store, job.source.parent
        if folder not in self._has_orphans:
            self._has_orphans[folder] = bool(projects_without_photo(folder))
        header = store.header(job.source)
        is_known = header and any(
            r.written.seems_at(job.source) for r in header.status.replacements
        )
        may_have_one = (
            header
            or self._has_orphans[folder]
            or store.index.projects_without_photo(PhotoFile(job.source).area or 0)
        )
        if is_known or (may_have_one and store.settled_header(job.source)):
            return replace(job, project=store.places.of(job.source))
        return job

    def is_foreign(self, job: FileJob) -> bool:
        """Whether the job's project is there, and is not as a batch left it."""
        if job.project is None or not (is_file(job.project) or self._store.header(job.project)):
            return False
        header = self._store.header(job.project)
        stamps = {each.project_stamp for each in self._store.index.outputs_at(job.target)}
        return header is None or header.stamp not in stamps

    def earlier_output(self, job: FileJob, digest: str | None) -> Output | None:
        """The record of a photo that has proved, once decoded, to be a moved or renamed output."""
        if digest is None or job.original or job.expected is None:
            return None
        for output in self._store.index.outputs_with(digest):
            written = FileState.of(job.target) or job.expected
            # Without its recipe, it is kept from now on as it is this time.
            is_tagged = written.sha256 != output.record.written.sha256
            record = replace(
                output.record, recipe=None, path=job.target, written=written, has_own_tags=is_tagged
            )
            return output._replace(record=record, source=job.source, project_stamp=None)
        return None

    def _in_place(self, job: FileJob, output: Output | None, redo: bool) -> FileJob | None:
        """An output is made again from its original, and is repaired itself only on request."""
        if output is None:
            return None if self._is_old_output(job) and not redo else job
        record = output.record
        is_current = record.recipe == self.recipe_of(job)
        if record.source and record.source.sha256 == record.written.sha256:  # Nothing was changed.
            return job if redo or not is_current else None
        is_ours = record.recipe is not None and output.source == job.source
        if not redo and (is_current or not is_ours):
            return None
        if (original := self._store.original_of(job.source)) is not None:
            # Tags that it has been given would be lost, so then it is kept as a changed file.
            expected = None if record.has_own_tags else record.written
            return replace(job, original=original, expected=expected)
        return job if redo else None

    def _output_at(self, job: FileJob) -> Output | None:
        """The record of the file that is at a job's target, if Unscratch wrote it."""
        index, file = self._store.index, PhotoFile(job.target)
        known = index.outputs_at(job.target)
        if found := next(
            (each for each in known if each.record.written.seems_at(job.target)), None
        ):
            return found
        if not job.is_in_place:
            return None
        # It may since have been tagged, or else the window may have written it.
        if found := next((each for each in known if file.turn_from(each.record.pixels)), None):
            return found
        header = self._store.header(job.source)
        record = (
            header and not file.has_bytes_of(header.origin.state) and file.as_replacement(header)
        )
        return Output(record, job.source, None) if record else None

    def _is_old_output(self, job: FileJob) -> bool:
        now = FileState.of(job.target, hashed=False)
        noted = self._old_journal.get(digest(job.target))
        return bool(now and noted and noted[0] == digest((now.size, now.modified)))

    @cached_property
    def _old_journal(self) -> dict[str, tuple[str, str]]:
        """What releases 0.1.0 and 0.2.0 noted: digests of each output's name, state and photo."""
        folder = platformdirs.user_state_path("unscratch") / "batches-1"
        with contextlib.suppress(OSError):
            text = (folder / digest(os.path.realpath(self._target))).read_text("ascii", "replace")
            lines = ([*line.split(), ""] for line in text.splitlines())
            return {words[0]: (words[2], words[3]) for words in lines if len(words) in (4, 5)}
        return {}


def digest(*things: object) -> str:
    return hashlib.blake2b(ascii([*map(str, things)]).encode(), digest_size=10).hexdigest()
