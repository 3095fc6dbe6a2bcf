"""Finds the photo that a project is of, wherever it has gone, or else takes the project's copy."""

import contextlib
import os
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import IO

from unscratch.document.origin import FileState, Origin
from unscratch.document.project import Contents, Project
from unscratch.document.selection import Selection
from unscratch.document.work import Work
from unscratch.errors import InputError
from unscratch.files import pictures
from unscratch.files.paths import exists, is_file
from unscratch.files.photo import Photo
from unscratch.project.archive import COPY_STEM, PhotoCopy
from unscratch.project.file import (
    Header,
    opened_photo_copy,
    read_header,
    read_photo_copy,
    read_project,
)
from unscratch.project.names import CHANGED, ORIGINAL, photo_named_by, sidecar_of, unlabelled
from unscratch.store.identity import (
    PhotoFile,
    identity_of,
    is_same_photo,
    turn_between,
    turned_back,
)

_MOST_DECODED = 8  # Files that are tried for a photo which was both renamed and tagged.
_MOST_HASHED = 64  # Likewise for one that was only renamed.


def open_photo(path: Path | PhotoFile) -> Project:
    """A new project for a picture file, whatever work there is on it."""
    file = path if isinstance(path, PhotoFile) else PhotoFile(path.absolute())
    photo, origin = file.photo, Origin(file.path.name, file.path, file.state)
    return Project(photo, origin, Work(Selection(photo.pixels.shape[:2])), photo.notes)


def open_project(path: Path, container: Path | None = None) -> Project:
    """Open a zip or a folder. `container` is another project that may hold the photo."""
    return with_photo(*read_project(path), container=container)


def with_photo(
    header: Header,
    contents: Contents,
    first: PhotoFile | None = None,
    container: Path | None = None,
) -> Project:
    """The photo's own file is preferred to a copy, since its tags are the newer."""
    origin, notes = header.origin, []
    holder = header if header.has_copy else _holder(origin, container)
    if found := located(header, first, searches=holder is None):
        photo, origin = turned_back(found[0].photo, found[1]), origin_in(header, *found)
    elif holder is not None:
        photo = read_photo_copy(holder)
        if header.identity.orientation is not None:
            photo = turned_back(photo, turn_between(header.identity, photo, {}, False) or 1)
        there = next((path for path in _likely_places(header) if is_file(path)), None)
        if there is not None and not PhotoFile(there).as_replacement(header):
            notes.append(
                f"'{origin.name}' has been altered since this project began; "
                "the project carries on with its own copy of the original."
            )
    else:
        is_there = origin.path is not None and is_file(origin.path)
        trouble = "has been altered" if is_there else "cannot be found"
        raise InputError(
            f"The photo '{origin.name}' {trouble}; put the original beside '{header.path}'."
        )
    if (photo.pixels.shape, photo.pixels.dtype.name) != (
        header.identity.shape,
        header.identity.dtype,
    ):
        raise InputError(f"'{header.path}' is damaged, or is not an Unscratch project.")
    origin = replace(origin, container=holder.path if holder else None)
    project = Project(photo, origin, contents.work, tuple(notes))
    return project.holding(contents.following_turn(header.followed_turn, origin.turn))


def located(
    header: Header, first: PhotoFile | None = None, searches: bool = True
) -> tuple[PhotoFile, int] | None:
    """The file that holds a project's photo, with the turn that it has been given since."""
    tried: set[Path] = set()
    for path in _places(header, first, searches):
        file = first if first is not None and path == first.path else PhotoFile(path)
        if path not in tried and is_file(path):
            tried.add(path)
            is_replaced = not file.has_bytes_of(header.origin.state) and any(
                file.has_bytes_of(record.written) for record in header.status.replacements
            )
            if not is_replaced and (turn := file.turn_as_source(header)):
                return file, turn
    return None


def origin_in(header: Header, file: PhotoFile, turn: int) -> Origin:
    """A kept original still goes by the name that it had."""
    name = (unlabelled(file.path, ORIGINAL, CHANGED) or file.path).name
    return replace(header.origin, name=name, path=file.path, state=file.state, turn=turn)


def with_identity(project: Project) -> Project:
    origin = project.origin
    if origin.identity is not None and origin.identity.digest is not None:
        return project
    return replace(project, origin=replace(origin, identity=identity_of(project.photo)))


def photo_copy(project: Project) -> PhotoCopy:
    """The photo's own file if that survives, or else a TIFF of what was read from it."""

    @contextlib.contextmanager
    def opened() -> Iterator[tuple[str, IO[bytes]]]:
        origin = project.origin
        if origin.path is not None and origin.is_intact():
            with origin.path.open("rb") as file:
                yield COPY_STEM + origin.path.suffix.lower(), file
        elif holder := _holder(origin, origin.container):
            with opened_photo_copy(holder.path) as copy:
                yield copy
        else:
            with tempfile.TemporaryDirectory() as folder:
                photo: Photo = project.photo
                pictures.write(path := Path(folder, "photo.tif"), photo.pixels, like=photo)
                with path.open("rb") as file:
                    yield COPY_STEM + ".tif", file

    return opened


def pictures_in(folder: Path) -> list[Path]:
    with contextlib.suppress(OSError, ValueError):
        names = os.listdir(folder)  # noqa: PTH208 (a Path for each name is slow)
        wanted = (
            n for n in names if n[0] != "." and n.lower().endswith(pictures.READABLE_EXTENSIONS)
        )
        return [folder / name for name in sorted(wanted)]
    return []


def _holder(origin: Origin, container: Path | None) -> Header | None:
    """Another project, if it has a copy of this very photo."""
    with contextlib.suppress(InputError):
        if container is not None and (header := read_header(container)).has_copy:
            return header if is_same_photo(origin, header.origin) else None
    return None


def _likely_places(header: Header) -> list[Path]:
    if header.origin.path is None:
        return []
    beside = header.path.with_name(header.origin.name or "_")
    return [*filter(None, [photo_named_by(header.path)]), header.origin.path, beside]


def _places(header: Header, first: PhotoFile | None, searches: bool) -> Iterator[Path]:
    """The likeliest first. Each is only worked out if those before it have failed."""
    yield from [first.path] if first else []
    yield from (likely := _likely_places(header))
    if not likely:
        return
    for folder in dict.fromkeys(path.parent for path in likely) if searches else ():
        others = pictures_in(folder)
        yield from (path for path in others if unlabelled(path, ORIGINAL, CHANGED) in likely)
        yield from _renamed(header, [path for path in others if path not in likely])
    # A copied folder has a photo of its own at that place, whatever has become of it.
    if header.former_photo is not None and not exists(likely[-2]):
        yield header.former_photo


def _renamed(header: Header, paths: list[Path]) -> Iterator[Path]:
    """Files of the same bytes, and then those nearest in size that no other project claims."""
    state, (height, width, *_) = header.origin.state, header.identity.shape
    size = state.size if state else None
    sizes = {path: now.size or 0 for path in paths if (now := FileState.of(path, hashed=False))}
    nearest = sorted(
        sizes, key=lambda path: (abs(sizes[path] - (size or 0)), exists(sidecar_of(path)))
    )
    alike = (path for path in nearest if PhotoFile(path).area == height * width)
    candidates = list(islice(alike, _MOST_HASHED))
    yield from (path for path in candidates if state and state.is_at(path))
    free = (path for path in candidates if not _has_other_project(path, header.origin))
    yield from islice(free, _MOST_DECODED)


def _has_other_project(photo: Path, origin: Origin) -> bool:
    try:
        return not is_same_photo(read_header(sidecar_of(photo)).origin, origin)
    except InputError:
        return False
