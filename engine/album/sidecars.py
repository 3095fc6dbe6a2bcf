"""Where the work on a photo is kept: in a project beside it, or else in the user's own folder."""

import contextlib
import hashlib
import itertools
import os
import secrets
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from unscratch.album.album import AlbumEntry
from unscratch.document import status
from unscratch.document.status import Status
from unscratch.document.work import PROJECT_EXTENSION, Project, is_project
from unscratch.errors import InputError
from unscratch.files.atomic import check_folder, reason
from unscratch.files.paths import is_file
from unscratch.project import manifest
from unscratch.project.file import open_photo, open_project, save_project, summary


class SavedProject(NamedTuple):
    """A project, with what an entry records of its file."""

    project: Project
    path: Path
    stamp: int | None
    status: Status
    fingerprint: str

    def update(self, entry: AlbumEntry) -> None:
        """Make the entry agree with the file."""
        entry.project, entry.stamp, entry.status = self.path, self.stamp, self.status
        entry.repairs, entry.fingerprint = len(self.project.work.repairs), self.fingerprint


class Sidecars:
    """Its methods leave entries as they are, so that any thread may call them."""

    def __init__(self, fallback: Path, never_in: Path | None = None) -> None:
        """`fallback` takes the projects of photos in `never_in`, and in read-only folders."""
        self._fallback, self._never_in = fallback, never_in

    def entry(self, path: Path) -> AlbumEntry:
        """For a photo or a project, by an absolute path."""
        places = self._places(path)
        kept = [place for place in places if is_file(place)]
        entry = self._described(path, max(kept, key=_modified) if kept else places[0])
        if entry.stamp is None and not is_project(path):
            # Save Project and `batch --projects` leave out the photo's extension.
            same_stem = self._described(path, path.with_suffix(PROJECT_EXTENSION), if_its_own=True)
            return entry if same_stem.stamp is None else same_stem
        return entry

    def places_of(self, entry: AlbumEntry) -> set[Path]:
        return {entry.project, *self._places(entry.path)}

    def new_entry(self, project: Project) -> AlbumEntry:
        """For work that was not read from an entry. It never takes the place of other work."""
        photo = project.origin.path
        if photo and project.origin.is_intact() and (entry := self.entry(photo)).stamp is None:
            return entry
        name = Path(project.origin.name).stem[:60] or "photo"
        path = self._fallback / secrets.token_hex(4) / (name + PROJECT_EXTENSION)
        return AlbumEntry(path, path)

    def read(self, entry: AlbumEntry) -> SavedProject:
        stamp = _stamp(entry.project)
        if stamp is None and not is_project(entry.path):
            return self.read_photo_only(entry)
        project = open_project(
            entry.project, photo_at=None if is_project(entry.path) else entry.path
        )
        data = {name: extra.data for name, extra in project.extras.items()}
        work = project.work
        state = _status(data, entry.project, bool(work.repairs or work.mask))
        state = state if state.tally else state.counted(work)
        if state.export is not None and state.export.path == project.origin.path:
            project = replace(project, notes=())  # It was altered by its own export.
        return SavedProject(project, entry.project, stamp, state, manifest.fingerprint(work))

    def read_photo_only(self, entry: AlbumEntry) -> SavedProject:
        """The photo alone, whatever work there is on it."""
        project, place = open_photo(entry.path), self._places(entry.path)[0]
        return SavedProject(project, place, None, Status(), manifest.fingerprint(project.work))

    def write(
        self, entry: AlbumEntry, project: Project, link: bool = True
    ) -> tuple[SavedProject, str]:
        """Also give a sentence, if the work could not simply be put in its place."""
        path, message = entry.project, ""
        entry = replace(entry, status=entry.status.counted(project.work))
        try:
            message = self._write(path, entry, project, link)
        except InputError as error:
            if self._fallback in path.parents:
                raise
            path = self._places(entry.path)[-1]
            self._write(path, entry, project, link)
            message = f"{error} Your work is kept in Unscratch's own folder instead."
        fingerprint = manifest.fingerprint(project.work.without_pending())
        return SavedProject(project, path, _stamp(path), entry.status, fingerprint), message

    def _write(self, path: Path, entry: AlbumEntry, project: Project, link: bool) -> str:
        if self._fallback in path.parents:
            check_folder(path.parent)
        message = ""
        if _stamp(path) not in (None, entry.stamp):  # Another window's, or one that would not open.
            message = f"Other work on '{entry.name}' has been set aside as '{_set_aside(path)}'."
        if entry.stamp is not None:  # It may hold the only copy of the photo's own file.
            project = replace(project, origin=replace(project.origin, container=entry.project))
        save_project(path, entry.status.stored_in(project, path), link)
        return message

    def _places(self, path: Path) -> list[Path]:
        """The better first."""
        fallback = self._fallback / (
            hashlib.sha256(os.fsencode(path)).hexdigest()[:24] + PROJECT_EXTENSION
        )
        if path.parent == self._never_in:
            return [fallback]
        return [
            path if is_project(path) else path.with_name(path.name + PROJECT_EXTENSION),
            fallback,
        ]

    def _described(self, path: Path, project: Path, if_its_own: bool = False) -> AlbumEntry:
        entry = AlbumEntry(path, project, _stamp(project))
        if entry.stamp is None:
            return entry
        try:
            summarised = summary(project)
        except InputError:  # Opening it will say why.
            return AlbumEntry(path, project) if if_its_own else entry
        entry.status = _status(
            summarised.data, project, bool(summarised.repairs or summarised.has_marks)
        )
        entry.repairs, entry.fingerprint = summarised.repairs, summarised.fingerprint
        is_export = entry.status.export is not None and entry.status.export.path == path
        if if_its_own and not (is_export or summarised.origin.name == path.name):
            return AlbumEntry(path, project)
        return entry


def _status(data: Mapping[str, Any], project: Path, has_work: bool) -> Status:
    if status.NAME in data:
        return Status.parse(data[status.NAME], project)
    return Status(by_hand=has_work)


def _modified(path: Path) -> int:
    with contextlib.suppress(OSError):
        return path.stat().st_mtime_ns
    return 0


def _stamp(path: Path) -> int | None:
    """The manifest's checksum, which copying and syncing leave alone. None if there is no file."""
    if not is_file(path):
        return None
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.getinfo(manifest.NAME).CRC
    except (OSError, ValueError, KeyError, NotImplementedError, zipfile.BadZipFile):
        return -1


def _set_aside(path: Path) -> str:
    names = (path.with_name(f"{path.name}.old{number or ''}") for number in itertools.count())
    try:
        return path.rename(next(name for name in names if not name.exists())).name
    except OSError as error:
        raise InputError(f"Cannot write '{path}': {reason(error)}.") from error
