"""Every picture is written through here, so that none replaces bytes which would be missed."""

import contextlib
import os
import shutil
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from numpy.typing import ArrayLike

from unscratch.document.origin import FileState, checksum
from unscratch.errors import InputError
from unscratch.files import atomic, pictures
from unscratch.files.paths import is_file, native
from unscratch.files.photo import Photo
from unscratch.project.file import Header, read_header, write_project
from unscratch.project.names import (
    CHANGED,
    ORIGINAL,
    labelled,
    photo_named_by,
    projects_without_photo,
    sidecar_of,
    unlabelled,
)
from unscratch.store.home import home_folder, locked
from unscratch.store.identity import PhotoFile
from unscratch.store.index import Index
from unscratch.store.originals import located, origin_in, pictures_in


class Gate:
    def __init__(self, home: Path | None = None) -> None:
        self.home = Path(os.path.normpath((home or home_folder()).absolute()))
        self.index = Index(self.home)

    def write(
        self, path: Path, pixels: ArrayLike, like: Photo | None = None, quality: int | None = None
    ) -> list[str]:
        """Write a picture over whatever is there now. Give sentences for the user."""
        said: list[str] = []
        place = self.replacing(path, FileState.of(path, hashed=False), said)
        return pictures.write_through(place, path, pixels, like, quality) + said

    @contextlib.contextmanager
    def replacing(
        self, target: Path, expected: FileState | None, said: list[str]
    ) -> Iterator[Path]:
        """Give a path to write to, which is then committed. Sentences are added to `said`."""
        partial = atomic.partial_for(target)
        atomic.remove_abandoned(partial.parent)
        with atomic.staging(target, partial):
            yield partial
        said += self.commit(partial, target, expected)

    def commit(
        self, partial: Path, target: Path, expected: FileState | None, keep_as: str | None = None
    ) -> list[str]:
        """Rename a finished file to its target, where `expected` should be, or nothing.

        Other bytes, and bytes that a project depends on, are first kept beside it as a picture;
        so is anything, if a label is given to `keep_as`. If that fails, nothing is replaced.
        """
        said = []
        try:
            if is_file(target):
                file = PhotoFile(Path(os.path.normpath(target.absolute())))
                if not (expected and expected.is_at(target)):
                    keep_as = keep_as or CHANGED
                if keep_as or any(self._dependents(file)):
                    with locked(self.home):
                        said = self._keep(file, keep_as, checksum(partial))
                        atomic.commit(partial, target)
                    return said
            atomic.commit(partial, target)
        finally:
            atomic.discard(partial)
        return said

    def _keep(self, file: PhotoFile, label: str | None, coming: str | None) -> list[str]:
        if file.state is not None and file.state.sha256 == coming:
            return []
        dependents = list(self._dependents(file))
        kept = _kept_beside(file, ORIGINAL if dependents else label or ORIGINAL)
        for header, turn in dependents:
            # One that cannot be written still finds the kept file, by its name and pixels.
            with contextlib.suppress(InputError):
                if header is not None:
                    origin = origin_in(header, PhotoFile(kept), turn)
                    self.index.note(write_project(header.path, replace(header, origin=origin)))
        if dependents:
            return [f"The original is kept as '{kept.name}', since the work on it needs it."]
        why = (
            "had been changed by another program" if label == CHANGED else "showed an earlier scan"
        )
        return [f"'{file.path.name}' {why}, so that version is kept as '{kept.name}'."]

    def _dependents(self, file: PhotoFile) -> Iterator[tuple[Header | None, int]]:
        """The projects whose photo this is, each with its turn. None is one that cannot be read."""
        names = file.path, unlabelled(file.path, ORIGINAL, CHANGED) or file.path
        nearby = projects_without_photo(file.path.parent, or_of=names)
        # The file may be a photo that was renamed or moved while its project lay elsewhere.
        left_behind = self.index.projects_without_photo(file.area) if file.area else []
        known = [*nearby, *self.index.projects_of(file.path)]
        for path in dict.fromkeys([*known, *left_behind]):
            try:
                header = read_header(path)
                turn = _may_depend(header, file) and file.turn_as_source(header)
                if turn and (path in known or not _has_other_file(header, file)):
                    yield header, turn
            except InputError:
                if path == sidecar_of(file.path) and is_file(path):
                    yield None, 1


def _may_depend(header: Header, file: PhotoFile) -> bool:
    """False only if that is plain without decoding the file."""
    origin = header.origin
    if origin.path is None:
        return False
    if not file.has_bytes_of(origin.state) and any(
        file.has_bytes_of(record.written) for record in header.status.replacements
    ):
        return False
    is_named = photo_named_by(header.path) == file.path and not unlabelled(origin.path, ORIGINAL)
    return is_named or atomic.same_file(origin.path, file.path) or not origin.is_intact()


def _has_other_file(header: Header, file: PhotoFile) -> bool:
    """As a project has whose photo was renamed beside it, before the folder was copied."""
    found = located(header)
    return found is not None and not atomic.same_file(found[0].path, file.path)


def _kept_beside(file: PhotoFile, label: str) -> Path:
    """A kill may have come just after keeping these very bytes, and then that copy will do."""
    for path in pictures_in(file.path.parent):
        if unlabelled(path, label) == file.path and file.state and file.state.is_at(path):
            return path
    kept, real = labelled(file.path, label), Path(os.path.realpath(file.path))
    try:
        os.link(native(real), native(kept))  # It takes no time, and no room on a full disk.
    except OSError:
        with atomic.replacing(kept) as partial:
            shutil.copyfile(native(real), partial)
            with contextlib.suppress(OSError):
                shutil.copystat(native(real), partial)
    return kept
