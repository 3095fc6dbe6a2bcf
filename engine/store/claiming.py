"""Decides which project is a photo's own, after renames, moves, copies and new scans."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from unscratch.document.status import ExportRecord
from unscratch.errors import InputError
from unscratch.files.paths import exists, is_file
from unscratch.project.file import Header, read_header, write_project
from unscratch.project.names import (
    EARLIER,
    ORIGINAL,
    is_set_aside,
    labelled,
    photo_named_by,
    projects_without_photo,
    sidecar_of,
    title_of,
    unlabelled,
)
from unscratch.store.identity import PhotoFile, Relation, is_same_photo
from unscratch.store.index import Index
from unscratch.store.originals import located, origin_in
from unscratch.store.places import Places, modified, readable_header


class Claim(NamedTuple):
    header: Header | None
    notes: list[str]
    earlier_exports: list[ExportRecord]
    """Those of an earlier scan of the same name, which the new scan's will replace."""


def claim(file: PhotoFile, places: Places, index: Index) -> Claim:
    """Put the photo's project in its place, and any other photo's out of it. Hold the lock."""
    own, notes, exports = _named_after(file, places)
    place = places.of(file.path)
    is_blocked = is_file(place) and all(header.path != place for header in own)
    others = list(_others(file, places, index, only_strays=bool(own)))
    orphans, models = _matching(others, file, places)
    if not own:
        # What was set aside is taken back only if there is nothing newer.
        orphans = [each for each in orphans if not is_set_aside(each.path)] or orphans[:1]
        near = (each for each in orphans[1:] if each.path.parent == file.path.parent)
        own = [*orphans[:1], *near][::-1]
    if own:
        # A window went on saving under an old name, or in the spare place.
        paths = {header.path for header in own}
        linked = {header.path: header for header in orphans}
        strays = [
            linked.get(header.path, header)
            for header in others
            if header.path not in paths and _has_strayed(header, file, places)
        ]
        own = [h for h in own if h is own[-1] or is_same_photo(h.origin, own[-1].origin)]
        own += [h for h in strays[::-1] if is_same_photo(h.origin, own[-1].origin)]
        with contextlib.suppress(InputError):  # Then it is opened where it is.
            return Claim(places.united(file.path, own, is_blocked), notes, exports)
        return Claim(own[-1], notes, exports)
    for model in (each for each in models if _is_copy(file, each)):
        with contextlib.suppress(InputError):
            status = replace(model.status, exports=(*reversed(model.status.replacements),))
            header, _ = places.write(
                file.path, replace(model, status=status), is_blocked=is_blocked
            )
            notes.append(
                f"This is a copy of '{title_of(model.path)}', so it has a copy of its work."
            )
            return Claim(header, notes, exports)
    return Claim(None, notes, exports)


def _named_after(
    file: PhotoFile, places: Places
) -> tuple[list[Header], list[str], list[ExportRecord]]:
    """The projects in a photo's places that are of it. The others are set aside, with a note."""
    own, notes, exports = [], [], []
    for place in filter(is_file, places.all_of(file.path)):
        try:
            if file.relation(header := read_header(place)):
                own.append(header)
                continue
            _ = file.photo  # A file that cannot be read is no reason to move anything.
            if (kept := set_aside(header, places)) is not None:
                shown = kept.name if kept.parent == file.path.parent else kept
                notes.append(
                    f"'{file.path.name}' is a new picture; "
                    f"the work on the earlier one is kept as '{shown}'."
                )
            exports += [replace(r, fingerprint="") for r in header.status.exports if not r.pixels]
        except InputError as error:
            notes.append(f"The earlier work on '{file.path.name}' cannot be opened. {error}")
    return own, notes, exports


def _matching(
    headers: list[Header], file: PhotoFile, places: Places
) -> tuple[list[Header], list[Header]]:
    """Those that are of this photo: first the ones that have no other file, and then the rest."""
    orphans: list[Header] = []
    models: list[Header] = []
    for header in headers:
        with contextlib.suppress(InputError):
            if (relation := file.relation(header)) in (Relation.SOURCE, Relation.REPLACEMENT):
                group = orphans if _is_orphan(header, file, places) else models
                group.append(_linked(header, file, relation))
    return orphans, models


def set_aside(header: Header, places: Places) -> Path | None:
    """Move a project that is not of the photo it is named after. One with no work is removed."""
    found, summary, photo = located(header), header.summary, own_photo(header, places)
    is_spare = photo is not None and places.is_spare(header.path)
    place = sidecar_of(photo) if photo and is_spare else header.path
    if found and found[0].path.parent == place.parent and not exists(sidecar_of(found[0].path)):
        target = sidecar_of(found[0].path)
    elif summary.repairs or summary.has_marks or header.status.by_hand or header.has_copy:
        target = labelled(place, EARLIER)
    else:
        places.remove(header.path)
        if exists(header.path):
            raise InputError(f"'{header.path}' is of an earlier scan, and cannot be removed.")
        return None
    origin = origin_in(header, *found) if found else header.origin
    header = replace(header, origin=origin, status=replace(header.status, exports=()))
    if is_spare:
        with contextlib.suppress(InputError):
            places.move(header, target)
            return target
        target = labelled(header.path, EARLIER)
    with contextlib.suppress(InputError):
        write_project(header.path, header)
    places.rename(header.path, target)
    return target


def _others(file: PhotoFile, places: Places, index: Index, only_strays: bool) -> Iterator[Header]:
    """Projects under other names that may be of this photo, the newest first."""
    paths = set(projects_without_photo(file.path.parent))
    for project, identity in index.links(file.area) if file.area else ():
        # A window may have saved a spare without knowing of the export that the file now is.
        if places.is_spare(project) or (not only_strays and file.turn_from(identity, False)):
            paths.add(project)
    for path in sorted(paths - {*places.all_of(file.path)}, key=modified, reverse=True):
        header = readable_header(path)
        if header and (not only_strays or header.parent):
            yield header


def _has_strayed(header: Header, file: PhotoFile, places: Places) -> bool:
    """Work that strayed in a copy of the folder must not join the work in this one."""
    photo = own_photo(header, places) if header.parent else None
    if photo is None or (photo.parent != file.path.parent and exists(photo.parent)):
        return False
    return not (is_file(photo) and PhotoFile(photo).relation(header))


def own_photo(header: Header, places: Places) -> Path | None:
    """The photo with which a project opens. None for one that stands alone, as a print's does."""
    photo = header.origin.path
    if places.is_spare(header.path):
        named = [*(record.path for record in header.status.replacements), photo]
        return next((path for path in named if path and places.spare(path) == header.path), None)
    if photo is None or photo.parent != header.path.parent:
        return photo_named_by(header.path)
    photo = unlabelled(photo, ORIGINAL) or photo
    return photo_named_by(header.path) or (photo if photo.stem == header.path.stem else None)


def _is_orphan(header: Header, file: PhotoFile, places: Places) -> bool:
    """Whether a project has no photo but this file. Otherwise the file is only a copy."""
    photo = own_photo(header, places)
    if photo is None and not is_set_aside(header.path):
        return False
    if photo is not None and is_file(photo) and PhotoFile(photo).relation(header):
        return False
    if (folder := (photo or header.path).parent) == file.path.parent:
        return True
    found = located(replace(header, former_photo=None))  # It may have been renamed over there.
    return found is None or found[0].path.parent != folder


def _linked(header: Header, file: PhotoFile, relation: Relation) -> Header:
    """As it will be once it is this file's."""
    if relation is Relation.SOURCE:
        return replace(header, origin=origin_in(header, file, file.turn_as_source(header) or 1))
    exports = (replace(r, path=file.path) if r.pixels else r for r in header.status.exports)
    return replace(header, status=replace(header.status, exports=tuple(exports)))


def _is_copy(file: PhotoFile, model: Header) -> bool:
    """A copy takes the work that its model had when it was made, and none that came later."""
    is_ours = file.path == model.former_photo or any(
        r.path == file.path and not r.pixels for r in model.status.exports
    )
    if is_ours or unlabelled(file.path, ORIGINAL) or photo_named_by(model.path) is None:
        return False
    with contextlib.suppress(OSError):
        return bool(model.summary.repairs) and file.path.stat().st_ctime_ns > modified(model.path)
    return False
