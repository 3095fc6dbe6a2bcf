"""Where a photo's one project lies, and bringing it back there from wherever it has strayed.

Its place is beside the photo. While that cannot be written, it is kept in Unscratch's own folder.
Whatever changes a file here must hold the lock.
"""

import contextlib
import hashlib
import os
from dataclasses import replace
from pathlib import Path

from unscratch.document.merging import merged
from unscratch.document.project import Contents
from unscratch.document.selection import Selection
from unscratch.document.status import Status
from unscratch.document.work import Work
from unscratch.errors import InputError
from unscratch.files.atomic import check_folder, check_target, reason
from unscratch.files.paths import is_file, native
from unscratch.project.archive import PhotoCopy
from unscratch.project.file import Header, read_header, read_project, write_project
from unscratch.project.names import PROJECT_EXTENSION, is_project, photo_named_by, sidecar_of
from unscratch.store.index import Index
from unscratch.store.sharing import sharing


class Places:
    def __init__(self, home: Path, index: Index, never_in: Path | None) -> None:
        self.folder = home / "projects"
        """For the projects that cannot lie beside their photos."""
        self._index, self._never_in = index, never_in

    def of(self, path: Path) -> Path:
        """The place of the project for a photo, or of a project that is opened by itself."""
        if path.parent == self._never_in:
            return self.spare(path)
        if is_project(path):
            return path
        # Release 0.1.0 and `batch --projects` leave out the photo's extension.
        sidecar, same_stem = sidecar_of(path), path.with_suffix(PROJECT_EXTENSION)
        if not is_file(sidecar) and (header := readable_header(same_stem)):
            is_export = any(record.path == path for record in header.status.exports)
            if is_export or header.origin.name == path.name:
                return same_stem
        return sidecar

    def spare(self, path: Path) -> Path:
        """Where the work goes while its place cannot be written."""
        return self._spare_by_name(photo_named_by(path) or path)

    def all_of(self, path: Path) -> list[Path]:
        """Release 0.2.0 had another spare place for a sidecar that was opened by itself."""
        return [*dict.fromkeys([self.of(path), self.spare(path), self._spare_by_name(path)])]

    def is_spare(self, project: Path) -> bool:
        return project.parent == self.folder

    def write(
        self,
        path: Path,
        header: Header,
        contents: Contents | None = None,
        photo_copy: PhotoCopy | None = None,
        is_blocked: bool = False,
    ) -> tuple[Header, str]:
        """Write the project for `path`, and remove the spare that it came from.

        Also give a sentence if it has only now had to go to the spare place. That is so if its own
        `is_blocked` by a file which must stay.
        """
        place, spare, message = self.of(path), self.spare(path), ""
        try:
            if is_blocked and place != spare:
                raise InputError(f"Cannot write '{place}': other work is in the way.")
            if self.folder in place.parents:
                check_folder(place.parent)
            # Work on a photo that has gone may yet have to rejoin its project, which went too.
            parent = None if is_file(path) else _parent_of(header)
            written = write_project(place, replace(header, parent=parent), contents, photo_copy)
        except InputError as error:
            if self.folder in place.parents:
                raise
            check_folder(self.folder)
            if header.path != spare:
                header = replace(header, parent=_parent_of(header))
                message = f"{error} Your work is kept in Unscratch's own folder until it can be."
            written = write_project(spare, header, contents, photo_copy)
        if header.path != written.path and header.path in self.all_of(path)[1:]:
            self.remove(header.path)
        self._index.note(written)
        return written, message

    def united(self, path: Path, headers: list[Header], is_blocked: bool = False) -> Header:
        """One project for `path` out of some that are of the same photo. The others are removed."""
        header, contents = headers[0], None
        for other in headers[1:]:
            status = _joined(header.status, other.status)
            is_newer = other.version < 3 and modified(other.path) > modified(header.path)
            if contents is None and (header.stamp in (other.parent, other.stamp) or is_newer):
                header = replace(other, status=status)
            else:
                contents = _union(
                    contents or read_project(header.path)[1], read_project(other.path)[1]
                )
                header = other if other.has_copy and not header.has_copy else header
                header = replace(header, status=status)
        is_settled = header.path == self.spare(path) and contents is None
        if is_settled and not self._may_write(self.of(path)):
            return header
        if header.path != self.of(path) or headers[1:]:
            if header.path != self.spare(path) or contents is not None:
                header = replace(header, parent=headers[0].stamp)
            header, _ = self.write(path, header, contents, is_blocked=is_blocked)
            for each in headers:
                if each.path not in (header.path, self.of(path)):
                    self.remove(each.path)
        return header

    def rename(self, project: Path, target: Path) -> None:
        try:
            native(project).rename(native(target))
        except OSError as error:
            raise InputError(f"Cannot write '{project}': {reason(error)}.") from error
        self._index.forget(project)
        if header := readable_header(target):
            self._index.note(header)

    def move(self, header: Header, target: Path) -> None:
        """To another folder, from which its paths are different."""
        self._index.note(write_project(target, header))
        self.remove(header.path)

    def remove(self, project: Path) -> None:
        with contextlib.suppress(OSError):
            native(project).unlink()
            self._index.forget(project)

    def _spare_by_name(self, path: Path) -> Path:
        name = hashlib.sha256(os.fsencode(path)).hexdigest()[:24]
        return self.folder / (name + PROJECT_EXTENSION)

    def _may_write(self, place: Path) -> bool:
        try:
            check_target(place)
        except InputError:
            return False
        return True


def readable_header(path: Path) -> Header | None:
    try:
        return read_header(path) if is_file(path) else None
    except InputError:
        return None


def modified(path: Path) -> int:
    with contextlib.suppress(OSError):
        return path.stat().st_mtime_ns
    return 0


def _parent_of(header: Header) -> str:
    return header.parent or header.stamp or "no project"


def _joined(older: Status, newer: Status) -> Status:
    paths = {record.path for record in newer.exports}
    others = (record for record in older.exports if record.path not in paths)
    return replace(newer, exports=(*others, *newer.exports))


def _union(first: Contents, second: Contents) -> Contents:
    """The state that both began from is not known, so whatever either has is kept."""
    second = sharing(second, first.work)
    common = set(first.work.repairs).intersection(second.work.repairs)
    stack = tuple(repair for repair in first.work.repairs if repair in common)
    return merged(Contents(Work(Selection(first.work.mask.shape), stack)), second, first)
