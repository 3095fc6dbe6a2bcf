"""Reads and writes a project's file. It neither looks for the photo nor decides where to write."""

import contextlib
import math
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO

import msgspec
import numpy as np

from unscratch.document.history import Edit, History, Timeline
from unscratch.document.origin import Identity, Origin
from unscratch.document.project import Contents, Extra
from unscratch.document.review import proposals_of
from unscratch.document.status import Status
from unscratch.document.tally import tally_of
from unscratch.errors import InputError
from unscratch.files import pictures
from unscratch.files.atomic import reason, replacing
from unscratch.files.paths import is_file
from unscratch.files.photo import Photo
from unscratch.project import manifest
from unscratch.project.archive import (
    COPY_STEM,
    MANIFEST,
    Archive,
    Encoder,
    PhotoCopy,
    write_archive,
)
from unscratch.project.decoding import WorkReader
from unscratch.project.encoding import encoded, fingerprint
from unscratch.project.manifest import ExtraEntry, Manifest, PhotoEntry, Summary
from unscratch.project.members import MemberWriter, unpacked_size_limit
from unscratch.project.names import photo_named_by

_METADATA_ROOM = 16_000_000  # Bytes that a photo's file may hold besides its pixels.
_MOST_EDITS = 50  # That a project keeps for Undo, and as many for Redo.
_MOST_HISTORY = 32_000_000  # Bytes that only they need. Opening decodes them.


@dataclass(frozen=True)
class Header:
    """What a project says of itself, without a picture being decoded or a checksum taken."""

    path: Path
    origin: Origin
    """Its path is where the photo would be if it had moved with the project."""
    status: Status = field(default_factory=Status)
    summary: Summary = field(default_factory=Summary)
    stamp: str | None = None
    """Changes whenever the contents do, and not with the rest. None until there is a file."""
    former_photo: Path | None = None
    """Where the photo was when the project was written."""
    followed_turn: int = 1
    """The origin's turn, as it was when the work's framing last took it into account."""
    has_copy: bool = False
    keeps_copy: bool = False
    """Otherwise it holds a copy of the photo only while the photo's own file is lost."""
    parent: str | None = None
    """For work that could not be saved over its project: the stamp that this had."""
    version: int = manifest.VERSION

    @property
    def identity(self) -> Identity:
        assert self.origin.identity is not None
        return self.origin.identity


def read_header(path: Path) -> Header:
    with _reading(path) as (archive, described):
        return _header(archive, described)


def read_project(path: Path, with_history: bool = True) -> tuple[Header, Contents]:
    with _reading(path) as (archive, described):
        header = _header(archive, described)
        reader = WorkReader(archive, header.identity)
        work = reader.work(described.work)
        reference = None if described.reference is None else reader.array(described.reference)
        if reference is not None and reference.shape[:2] != work.mask.shape:
            raise ValueError("its reference does not fit the photo")
        extras = {
            name: Extra(entry.data, {key: reader.array(at) for key, at in entry.arrays.items()})
            for name, entry in described.extras.items()
        }
        timeline = None
        with contextlib.suppress(
            Exception
        ):  # A damaged history must not keep anyone from the work.
            history, place = described.history, described.place_in_history
            if with_history and len(history) <= 2 * _MOST_EDITS + 1:
                edits = [Edit(name, reader.work(member)) for name, member in history]
                edits[place] = edits[place]._replace(work=work)
                timeline = Timeline(tuple(edits), place)
    return header, Contents(work, timeline, reference, extras)


def read_photo_copy(header: Header) -> Photo:
    with _reading(header.path) as (archive, _), tempfile.TemporaryDirectory() as folder:
        name, (height, width, *_) = archive.photo_copy, header.identity.shape
        assert name is not None
        # Only another program's zip compresses it.
        stored, size = archive.sizes(name)
        pixel_bytes = math.prod(header.identity.shape) * np.dtype(header.identity.dtype).itemsize
        archive.check(size, max(stored, min(4 * pixel_bytes, 100 * stored) + _METADATA_ROOM))
        with archive.open(name) as packed, (path := Path(folder, COPY_STEM)).open("wb") as copy:
            shutil.copyfileobj(packed, copy)
        try:
            if math.prod(pictures.measure(path)[:2]) != height * width:
                raise ValueError("its photo is not the one that it describes")
            return pictures.read(path)
        except InputError as error:
            raise InputError(f"The photo inside '{header.path}' cannot be read.") from error


@contextlib.contextmanager
def opened_photo_copy(project: Path) -> Iterator[tuple[str, IO[bytes]]]:
    with Archive.opened(project) as archive:
        assert archive.photo_copy is not None
        with archive.open(archive.photo_copy) as file:
            yield archive.photo_copy, file


def write_project(
    path: Path,
    header: Header,
    contents: Contents | None = None,
    photo_copy: PhotoCopy | None = None,
    place: Callable[[Path], AbstractContextManager[Path]] = replacing,
) -> Header:
    """Write `header.path` anew at `path`, with this header and these contents or else its own.

    If `header.has_copy`, the photo's is `photo_copy` or else the one that it had.
    """
    with ExitStack() as writing, ExitStack() as reading:
        earlier = described = None
        if header.stamp is not None:
            earlier, described = reading.enter_context(_reading(header.path, errors=False))
        members: dict[str, Encoder | None]
        if contents is None:
            assert earlier is not None and described is not None
            members = dict.fromkeys([*earlier.names, *earlier.inner])
            for name in MANIFEST, earlier.photo_copy or "":
                members.pop(name, None)
            described = msgspec.structs.replace(described, **_header_fields(path, header))
        else:
            header = replace(header, status=replace(header.status, tally=tally_of(contents.work)))
            described, members = _described(path, header, contents)
        text, held = manifest.dumps(described), {}
        if header.has_copy and photo_copy is None:
            assert earlier is not None and earlier.photo_copy is not None
            held, photo_copy = {earlier.photo_copy: None}, lambda: opened_photo_copy(header.path)
        may_append = path == header.path and place is replacing and (held or not header.has_copy)
        if not (earlier and may_append and earlier.appended(text, {**members, **held})):
            partial = writing.enter_context(place(path))
            write_archive(partial, text, members, earlier, photo_copy if header.has_copy else None)
    return replace(
        header,
        path=path,
        summary=described.summary,
        stamp=_stamp(described),
        former_photo=header.origin.path,
        version=manifest.VERSION,
    )


@contextlib.contextmanager
def _reading(path: Path, errors: bool = True) -> Iterator[tuple[Archive, Manifest]]:
    """Failures become one sentence: those in opening, and with `errors` those within too."""
    is_open = False
    try:
        with Archive.opened(path) as archive:
            described, is_open = manifest.parse(archive), True
            yield archive, described
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Every decoder has errors of its own for a damaged file.
        if is_open and not errors:
            raise
        if isinstance(error, OSError) and error.filename is not None and not path.is_dir():
            raise InputError(f"Cannot read '{path}': {reason(error)}.") from error
        raise InputError(f"'{path}' is damaged, or is not an Unscratch project.") from error


def _header(archive: Archive, described: Manifest) -> Header:
    path, photo = Path(os.path.normpath(archive.path.absolute())), described.photo
    shape, dtype = photo.pixels.shape, np.dtype(photo.pixels.dtype)
    is_sound = len(shape) in (2, 3) and min(shape) > 0 and dtype.kind in "uf"
    if not is_sound or math.prod(shape[:2]) > pictures.MOST_PIXELS or math.prod(shape[2:]) > 64:
        raise ValueError("it describes no photo")
    former = None if photo.path is None else Path(photo.path)
    beside = former and _from(path, photo.relative_path or Path(photo.name).name)
    exports, saved_as = [], Path(described.saved_as or path)
    # A copy of a project must not take the exports that its model still has for its own.
    is_copy = saved_as != path and is_file(saved_as)
    for record in described.status.exports:
        target = _from(path, record.path)
        if record.pixels is not None:
            target = photo_named_by(path) or target
        if not (is_copy and target == _from(saved_as, record.path)):
            exports.append(replace(record, path=target, is_present=is_file(target)))
    return Header(
        path,
        Origin(Path(photo.name).name, beside, photo.file, photo.pixels, photo.turn),
        replace(described.status, exports=tuple(exports)),
        described.summary,
        _stamp(described),
        former,
        photo.followed_turn,
        has_copy := archive.photo_copy is not None,
        has_copy and photo.keeps_copy,
        described.parent,
        described.version,
    )


def _header_fields(path: Path, header: Header) -> dict[str, object]:
    origin, path = header.origin, path.absolute()
    exports = (replace(r, path=_relative(r.path, path)) for r in header.status.exports)
    return {
        "format": manifest.FORMAT,
        "version": manifest.VERSION,
        "saved_as": str(path),
        "parent": header.parent,
        "status": replace(header.status, exports=tuple(exports)),
        "photo": PhotoEntry(
            origin.name,
            None if origin.path is None else str(origin.path),
            None if origin.path is None else _relative(origin.path, path).as_posix(),
            origin.state,
            header.identity,
            origin.turn,
            header.followed_turn,
            header.keeps_copy,
        ),
    }


def _described(
    path: Path, header: Header, contents: Contents
) -> tuple[Manifest, dict[str, Encoder | None]]:
    work, writer = contents.work, MemberWriter()
    members = writer.members = dict(encoded(work).members)
    reference = None if contents.reference is None else writer.array(contents.reference)
    extras = {}
    for name, extra in contents.extras.items():
        # An extra must never make a project too large to open.
        size = sum(each.size for each in members.values())
        size += sum(each.nbytes for each in extra.arrays.values())
        if size <= unpacked_size_limit(header.identity):
            arrays = {key: writer.array(array) for key, array in extra.arrays.items()}
            extras[name] = ExtraEntry(extra.data, arrays)

    edits, place = History(work, contents.timeline).timeline
    room, ends = _MOST_HISTORY, [place, place]
    for side, step in enumerate((-1, 1)):
        while 0 <= (at := ends[side] + step) < len(edits) and abs(at - place) <= _MOST_EDITS:
            needed = encoded(edits[at].work).members
            new = {name: needed[name] for name in needed.keys() - members.keys()}
            if (room := room - sum(each.size for each in new.values())) < 0:
                break
            members |= new
            ends[side] = at
    described = Manifest(
        summary=Summary(
            len(work.repairs), len(proposals_of(work)), bool(work.mask), fingerprint(work)
        ),
        work=encoded(work).name,
        history=[(name, encoded(state).name) for name, state in edits[ends[0] : ends[1] + 1]],
        place_in_history=place - ends[0],
        reference=reference,
        extras=extras,
        **_header_fields(path, header),  # type: ignore[arg-type]
    )
    return described, {name: member.encode for name, member in members.items()}


def _stamp(described: Manifest) -> str:
    return manifest.digest(manifest.dumps([described.work, described.reference, described.extras]))


def _from(project: Path, relative: Path | str) -> Path:
    return Path(os.path.normpath(project.parent / relative))


def _relative(path: Path, project: Path) -> Path:
    """Such a path stays true when a folder moves with all that is in it."""
    try:
        return Path(os.path.relpath(path, project.parent))
    except ValueError:  # It is on another of Windows' drives.
        return path
