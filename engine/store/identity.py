"""Tells whether a file holds a project's photo, by its pixels if its bytes have changed."""

import math
from enum import Enum, auto
from functools import cached_property
from pathlib import Path

import numpy as np

from unscratch.document.origin import FileState, Identity, Origin
from unscratch.document.status import ExportRecord
from unscratch.errors import InputError
from unscratch.files import pictures
from unscratch.files.photo import Photo
from unscratch.files.samples import inverse, sparse, upright_view
from unscratch.finishing.finish import Finish
from unscratch.finishing.framing import Framing
from unscratch.finishing.overview import white_of
from unscratch.project.file import Header, read_photo_copy
from unscratch.project.members import digest_of

_TURNS = range(1, 9)
# Of white. The mean difference below which a picture is a restoration of another, and no new scan.
_RESEMBLANCE = 0.01


class Relation(Enum):
    """What a file is to a project."""

    SOURCE = auto()
    """It holds the pixels that the work is laid over."""
    REPLACEMENT = auto()
    """It is an export that took the photo's place."""
    EXPORT = auto()
    """It is at the path of another export, as a batch's output is."""


def identity_of(photo: Photo) -> Identity:
    pixels = photo.pixels
    return Identity(pixels.shape, pixels.dtype.name, digest_of(pixels), photo.orientation)


def stored_digest(photo: Photo) -> str:
    """The same however the file's tag turns the photo."""
    pixels, turn = photo.pixels, inverse(photo.orientation)
    return digest_of(pixels if turn == 1 else upright_view(pixels, turn))


def is_same_photo(one: Origin, other: Origin) -> bool:
    """Whether work on one can be laid over the other as it is."""
    if one.identity and one.identity.digest and other.identity and other.identity.digest:
        return (one.identity.shape, one.identity.digest) == (
            other.identity.shape,
            other.identity.digest,
        )
    return bool(one.state and other.state and one.state.sha256 == other.state.sha256)


def turned_back(photo: Photo, turn: int) -> Photo:
    """A file's photo, as work knows it that was begun before the file was turned."""
    return photo if turn == 1 else Finish(Framing(orientation=inverse(turn))).applied(photo)


def turn_between(
    identity: Identity, photo: Photo, digests: dict[int, str], thorough: bool
) -> int | None:
    """The orientation that leads from some pixels to a photo's, or None if those are others.

    Unless it is `thorough`, only the turn that the photo's tag implies is tried, and none.
    """
    turns = list(_TURNS) if thorough or identity.orientation is None else [1]
    if identity.orientation is not None and identity.orientation in _TURNS:
        implied = Framing(orientation=inverse(identity.orientation)).then(photo.orientation)
        turns.insert(0, implied.orientation)
    for turn in turns if identity.digest and photo.pixels.dtype.name == identity.dtype else ():
        view = photo.pixels if turn == 1 else upright_view(photo.pixels, inverse(turn))
        if view.shape == identity.shape:
            digests[turn] = digests.get(turn) or digest_of(view)
            if digests[turn] == identity.digest:
                return turn
    return None


class PhotoFile:
    """A picture's file, of which each thing is read once and only if it is needed."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._digests: dict[int, str] = {}

    @cached_property
    def state(self) -> FileState | None:
        return FileState.of(self.path)

    @cached_property
    def photo(self) -> Photo:
        """Raises `InputError`."""
        _ = self.state  # Taken first, so that a change in between is noticed later.
        return pictures.read(self.path)

    @cached_property
    def area(self) -> int | None:
        """Its number of pixels, or None if it is no picture."""
        try:
            is_there = FileState.of(self.path, hashed=False) is not None
            return math.prod(pictures.measure(self.path)[:2]) if is_there else None
        except InputError:
            return None

    def has_bytes_of(self, state: FileState | None) -> bool:
        if state is None or (now := FileState.of(self.path, hashed=False)) is None:
            return False
        return state.size in (None, now.size) and bool(
            self.state and self.state.sha256 and self.state.sha256 == state.sha256
        )

    def turn_from(self, identity: Identity | None, thorough: bool = True) -> int | None:
        if not (identity and identity.digest) or self.area != math.prod(identity.shape[:2]):
            return None
        try:
            return turn_between(identity, self.photo, self._digests, thorough)
        except InputError:
            return None

    def turn_as_source(self, header: Header) -> int | None:
        """None unless it holds the pixels that a project's work is laid over."""
        if self.has_bytes_of(header.origin.state):
            return header.origin.turn
        identity = header.identity
        if (
            identity.digest is None
            and header.has_copy
            and self.area == math.prod(identity.shape[:2])
        ):
            identity = identity_of(read_photo_copy(header))
        return self.turn_from(identity)

    def as_replacement(self, header: Header) -> ExportRecord | None:
        """The record of the export in the photo's place that this is, though it may be tagged."""
        records = header.status.replacements
        same = (record for record in records if self.has_bytes_of(record.written))
        tagged = (record for record in records if self.turn_from(record.pixels))
        return next(same, None) or next(tagged, None)

    def relation(self, header: Header) -> Relation | None:
        if self.has_bytes_of(header.origin.state):
            is_output = header.origin.path != self.path and self._is_at_an_export(header)
            return Relation.EXPORT if is_output else Relation.SOURCE
        if any(self.has_bytes_of(record.written) for record in header.status.replacements):
            return Relation.REPLACEMENT
        if self._is_at_an_export(header) and header.origin.path != self.path:
            return Relation.EXPORT
        if self.turn_as_source(header):
            return Relation.SOURCE
        return (
            Relation.REPLACEMENT if self.as_replacement(header) or self._resembles(header) else None
        )

    def _is_at_an_export(self, header: Header) -> bool:
        return any(each.path == self.path and not each.pixels for each in header.status.exports)

    def _resembles(self, header: Header) -> bool:
        """Versions 1 and 2 took a copy before a photo was replaced, and may not say so."""
        if not header.keeps_copy or any(
            r.pixels and r.pixels.digest for r in header.status.exports
        ):
            return False
        if self.area != math.prod(header.identity.shape[:2]):
            return False
        old, new = read_photo_copy(header).pixels, self.photo.pixels
        if (old.shape, old.dtype) != (new.shape, new.dtype):
            return False
        before, after = (np.nan_to_num(sparse(each).astype(np.float32)) for each in (old, new))
        return bool(np.abs(before - after).mean() < _RESEMBLANCE * white_of(old))
