"""Turns folders and files into an album, without decoding a picture."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from unscratch.album.album import Album, AlbumEntry
from unscratch.errors import InputError
from unscratch.files.atomic import reason
from unscratch.files.clutter import is_system_folder
from unscratch.files.paths import exists, is_file, is_folder
from unscratch.files.pictures import READABLE_EXTENSIONS
from unscratch.project.file import Header
from unscratch.project.names import ORIGINAL, is_project, photo_named_by, unlabelled
from unscratch.store.store import Store

MOST_PHOTOS = 20_000

_MOST_HASHED = 64  # Photos among which a renamed one is looked for by more than its size and time.
_DEEPEST = 3


def list_album(paths: Sequence[Path], store: Store) -> Album:
    """A folder gives the photos in it, or those in its subfolders if it has none of its own."""
    sources = [Path(os.path.normpath(path.absolute())) for path in paths]
    entries: dict[Path, AlbumEntry] = {}
    for source in sources:
        if is_folder(source):
            found = _entries_in(source, store)
        else:
            found = [_entry(source, store.header(source), store)]
        for entry in found:
            entries.setdefault(entry.project, entry)
    if not entries:
        raise InputError(f"There are no photos in '{paths[0]}'.")
    return Album(entries.values(), sources)


def _entries_in(folder: Path, store: Store) -> list[AlbumEntry]:
    """A photo stands for its project, and an export is not listed as a photo of its own."""
    files: list[Path] = []
    try:
        for file in _files_in(folder, _DEEPEST):
            files.append(file)
            if len(files) > 2 * MOST_PHOTOS:
                break
    except OSError as error:
        raise InputError(f"Cannot read '{folder}': {reason(error)}.") from error
    if sum(not is_project(file) for file in files) > MOST_PHOTOS or len(files) > 2 * MOST_PHOTOS:
        raise InputError(f"'{folder}' holds over {MOST_PHOTOS:,} photos; open a part of it.")
    headers = {file: store.header(file) for file in files if not is_project(file)}
    claimed = {place for photo in headers for place in store.places.all_of(photo)}
    for file in files:
        if is_project(file) and file not in claimed:
            header = store.header(file)
            renamed = header and _renamed_photo(header, headers)
            headers[renamed or file] = header
    # An export or a kept original that has since been worked on is a photo in its own right.
    derived = {
        path
        for file, header in headers.items()
        if header is not None
        for path in _derived_from(header)
        if path != file
    }
    return [
        _entry(file, headers[file], store)
        for file in files
        if file in headers and (file not in derived or headers[file])
    ]


def _entry(path: Path, header: Header | None, store: Store) -> AlbumEntry:
    entry = AlbumEntry(path, store.places.of(path) if header is None else header.path)
    if header is not None:
        entry.take(header)
        origin, written = header.origin, (record.written for record in header.status.exports)
        states = filter(None, [origin.state, *written])
        is_known = is_project(path) or any(state.seems_at(path, hurried=True) for state in states)
        is_linked = origin.state is not None and origin.path != path and not header.has_copy
        is_sound = not is_linked or (
            origin.state and origin.state.seems_at(origin.path, hurried=True)
        )
        entry.is_changed = not (is_known and is_sound)
    return entry


def _derived_from(header: Header) -> list[Path]:
    original = header.origin.path
    is_kept = original is not None and unlabelled(original, ORIGINAL) and header.status.replacements
    return [each.path for each in header.status.exports] + (
        [original] if original and is_kept else []
    )


def _renamed_photo(header: Header, photos: dict[Path, Header | None]) -> Path | None:
    """The photo that a sidecar was named after, if that has only been renamed."""
    named = photo_named_by(header.path)
    if named is None or exists(named):
        return None
    free = [photo for photo, own in photos.items() if own is None and not is_project(photo)]
    states = [record.written for record in header.status.replacements]
    for state in states or filter(None, [header.origin.state]):
        for photo in free if state.size is not None or len(free) <= _MOST_HASHED else ():
            if state.seems_at(photo, hurried=len(free) > _MOST_HASHED) and state.is_at(photo):
                return photo
    return None


def _files_in(folder: Path, depth: int) -> Iterator[Path]:
    with os.scandir(folder) as listing:
        shown = sorted((each for each in listing if each.name[0] != "."), key=_natural)
    # A pipe would never end, while a broken link is listed so that it can say what is wrong.
    paths = (folder / each.name for each in shown)
    named = (p for p in paths if p.name.lower().endswith(READABLE_EXTENSIONS) or is_project(p))
    files = [path for path in named if is_file(path) or not exists(path)]
    yield from files
    for each in shown if depth and not files else ():
        is_plain = each.is_dir(follow_symlinks=False) and not is_system_folder(each.name)
        if is_plain and os.access(each, os.R_OK):
            yield from _files_in(folder / each.name, depth - 1)


def _natural(file: os.DirEntry[str]) -> list[str | int]:
    """So that frame 2 comes before frame 10, and a scan before the prints cut from it."""
    stem, _, extension = file.name.casefold().rpartition(".")
    parts = re.split(r"([0-9]+)", stem or extension)
    return [int(part) if place % 2 else part for place, part in enumerate(parts)] + [-1, file.name]
