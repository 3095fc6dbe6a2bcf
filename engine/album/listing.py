"""Turns folders and files into an album, without decoding a picture."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from unscratch.album.album import Album, AlbumEntry
from unscratch.album.sidecars import Sidecars
from unscratch.document.work import PROJECT_EXTENSION, is_project
from unscratch.errors import InputError
from unscratch.files.atomic import reason
from unscratch.files.paths import exists, is_file, is_folder
from unscratch.files.pictures import READABLE_EXTENSIONS

MOST_PHOTOS = 20_000

_EXTENSIONS = (*READABLE_EXTENSIONS, PROJECT_EXTENSION)
_DEEPEST = 3


def list_album(paths: Sequence[Path], sidecars: Sidecars) -> Album:
    """A folder gives the photos in it, or those in its subfolders if it has none of its own."""
    sources = [Path(os.path.normpath(path.absolute())) for path in paths]
    entries: dict[Path, AlbumEntry] = {}
    for source in sources:
        for entry in (
            _entries_in(source, sidecars) if is_folder(source) else [sidecars.entry(source)]
        ):
            entries.setdefault(entry.project, entry)
    if not entries:
        raise InputError(f"There are no photos in '{paths[0]}'.")
    return Album(entries.values(), sources)


def _entries_in(folder: Path, sidecars: Sidecars) -> list[AlbumEntry]:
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
    found = {file: sidecars.entry(file) for file in files if not is_project(file)}
    claimed = {path for entry in found.values() for path in sidecars.places_of(entry)}
    found |= {
        file: sidecars.entry(file) for file in files if is_project(file) and file not in claimed
    }
    exports = {
        export.path
        for entry in found.values()
        if (export := entry.status.export) and export.path != entry.path
    }
    # An export that has since been worked on is a photo in its own right.
    return [
        entry
        for file in files
        if (entry := found.get(file)) and (file not in exports or entry.stamp is not None)
    ]


def _files_in(folder: Path, depth: int) -> Iterator[Path]:
    with os.scandir(folder) as listing:
        shown = sorted((each for each in listing if each.name[0] != "."), key=_natural)
    # A pipe would never end, while a broken link is listed so that it can say what is wrong.
    named = (folder / each.name for each in shown if each.name.lower().endswith(_EXTENSIONS))
    files = [path for path in named if is_file(path) or not exists(path)]
    yield from files
    for each in shown if depth and not files else ():
        if each.is_dir(follow_symlinks=False) and os.access(each, os.R_OK):
            yield from _files_in(folder / each.name, depth - 1)


def _natural(file: os.DirEntry[str]) -> list[str | int]:
    """So that frame 2 comes before frame 10, and a scan before the prints cut from it."""
    stem, _, extension = file.name.casefold().rpartition(".")
    parts = re.split(r"([0-9]+)", stem or extension)
    return [int(part) if place % 2 else part for place, part in enumerate(parts)] + [-1, file.name]
