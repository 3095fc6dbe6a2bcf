"""Selections, fills and arrays as lossless files, named by their content."""

import hashlib
import io
import math
import weakref
import zlib
from collections.abc import Iterable
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import tifffile
from numpy.typing import NDArray
from PIL import Image, PngImagePlugin

from unscratch.arrays import Pixels
from unscratch.document.fill import Fill
from unscratch.document.origin import Identity
from unscratch.document.selection import TILE, Bits, Key, Selection
from unscratch.files.samples import bands
from unscratch.project.archive import Archive, Encoder
from unscratch.project.manifest import ArrayEntry, FillEntry, FillPart, SelectionEntry, Tiles

_TILE_BYTES = TILE * TILE // 8
_HEADER_ROOM = 1 << 16
_PLAIN_KINDS = "buif"
# A selection of more tiles is stored by rows of tiles, so that a change rewrites only its own.
_MOST_IN_ONE_PART = 16

_digests: dict[int, str] = {}


class Member(NamedTuple):
    encode: Encoder
    size: int
    """Its bytes once unpacked."""


def unpacked_size_limit(photo: Identity) -> int:
    """The bytes that all of a project's masks, repairs and arrays may unpack to."""
    return 256_000_000 + 64 * math.prod(photo.shape) * np.dtype(photo.dtype).itemsize


def digest_of(array: NDArray[Any]) -> str:
    """Remembered for as long as the array lives, so it must not be changed."""
    if id(array) not in _digests:
        is_large = array.ndim > 1 and array.size > 0
        _digests[id(array)] = digest_of_all(
            (array[r] for r in bands(array)) if is_large else [array]
        )
        weakref.finalize(array, _digests.pop, id(array), None)
    return _digests[id(array)]


def digest_of_all(arrays: Iterable[NDArray[Any]]) -> str:
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()[:24]


class MemberWriter:
    """Collects the files that some entries name. Each is encoded only if it is asked for."""

    def __init__(self) -> None:
        self.members: dict[str, Member] = {}

    def selection(self, selection: Selection | None) -> SelectionEntry:
        return [self.tiles(selection, keys) for keys in _parts(selection)] if selection else None

    def fill(self, fill: Fill | None) -> FillEntry:
        return [self.fill_part(fill, keys) for keys in _parts(fill.where)] if fill else None

    def tiles(self, selection: Selection, keys: list[Key]) -> Tiles:
        bits = [selection.tiles[key] for key in keys]
        name = f"mask-{digest_of_all(bits)}.png"
        self.members[name] = Member(partial(_png, bits), len(keys) * _TILE_BYTES)
        return Tiles(keys, name)

    def fill_part(self, fill: Fill, keys: list[Key]) -> FillPart:
        values = [fill.values[key] for key in keys]
        name = f"pixels-{digest_of_all(values)}.tif"
        self.members[name] = Member(partial(_tiff, values), sum(each.nbytes for each in values))
        return FillPart(self.tiles(fill.where, keys), name)

    def array(self, array: NDArray[Any]) -> ArrayEntry:
        if array.dtype.kind not in _PLAIN_KINDS:
            raise TypeError(f"A project cannot hold an array of {array.dtype}.")
        name = f"array-{digest_of(array)}.zlib"
        self.members[name] = Member(lambda: zlib.compress(array.tobytes(), 1), array.nbytes)
        return ArrayEntry(list(array.shape), array.dtype.str, name)


class MemberReader:
    """Decodes each member once, no larger than its entry says, within `unpacked_size_limit`."""

    def __init__(self, archive: Archive, photo: Identity) -> None:
        self._archive, self._limit = archive, unpacked_size_limit(photo)
        self.shape = photo.shape[0], photo.shape[1]
        self._dtype, self._channels = np.dtype(photo.dtype), math.prod(photo.shape[2:])
        self._decoded: dict[str, Any] = {}
        self._size = 0

    def selection(self, entry: SelectionEntry) -> Selection:
        parts = [entry] if isinstance(entry, Tiles) else entry or []
        return self._joined([self._tiles(part) for part in parts])

    def fill(self, entry: FillEntry) -> Fill:
        parts = [entry] if isinstance(entry, FillPart) else entry or []
        values = {key: each for part in parts for key, each in self._values(part).items()}
        return Fill(self.selection([part.where for part in parts]), values)

    def array(self, entry: ArrayEntry) -> NDArray[Any]:
        if (known := repr(entry)) not in self._decoded:
            if (dtype := np.dtype(entry.dtype)).kind not in _PLAIN_KINDS:
                raise ValueError("an array is not of numbers")
            size = math.prod(entry.shape) * dtype.itemsize
            samples = zlib.decompressobj().decompress(self.read(entry.samples, size), size + 1)
            self._decoded[known] = np.frombuffer(samples, dtype).reshape(entry.shape).copy()
        array: NDArray[Any] = self._decoded[known]
        return array

    def read(self, name: str, unpacked: int) -> bytes:
        self._size += unpacked
        self._archive.check(self._size, self._limit)
        return self._archive.read(name, unpacked + unpacked // 8 + _HEADER_ROOM)

    def _joined(self, parts: list[Selection]) -> Selection:
        if len(parts) == 1:
            return parts[0]
        tiles = {key: bits for part in parts for key, bits in part.tiles.items()}
        if len(tiles) != sum(len(part.tiles) for part in parts):
            raise ValueError("the parts of a mask overlap")
        return Selection(self.shape, tiles)

    def _tiles(self, entry: Tiles) -> Selection:
        if (known := repr(entry)) not in self._decoded:
            keys, shape = entry.tiles, self.shape
            inside = all(0 <= r * TILE < shape[0] and 0 <= c * TILE < shape[1] for r, c in keys)
            if not inside or keys != sorted(set(keys)):
                raise ValueError("a mask does not fit the photo")
            # Not Image.open, which takes the mask of a large scan for a decompression bomb.
            packed = io.BytesIO(self.read(entry.picture, len(keys) * _TILE_BYTES))
            image = PngImagePlugin.PngImageFile(packed)
            if image.mode != "1" or image.size != (TILE, TILE * len(keys)):
                raise ValueError("a mask does not fit the photo")
            bits = np.frombuffer(image.tobytes(), np.uint8).reshape(len(keys), TILE, TILE // 8)
            stored = Selection(shape, dict(zip(keys, bits, strict=True)))
            if not bits.any(axis=(1, 2)).all() or stored.bounds != stored.bounds.grown(0, shape):
                raise ValueError("a mask does not fit the photo")
            self._decoded[known] = stored
        selection: Selection = self._decoded[known]
        return selection

    def _values(self, entry: FillPart) -> dict[Key, Pixels]:
        if (known := repr(entry)) not in self._decoded:
            where = self._tiles(entry.where)
            samples = where.area * self._channels
            packed = self.read(entry.picture, samples * self._dtype.itemsize)
            with tifffile.TiffFile(io.BytesIO(packed)) as file:
                page = file.pages.first
                plain = page.compression in (1, 8) and not page.is_tiled
                if not plain or page.size != samples or page.dtype != self._dtype:
                    raise ValueError("a repair does not fit the photo")
                if sum(page.databytecounts) > len(packed):
                    raise ValueError("a repair is cut short")
                rows = page.asarray().reshape(-1, self._channels)
            ends = np.cumsum([np.bitwise_count(bits).sum() for bits in where.tiles.values()])
            self._decoded[known] = dict(zip(where.tiles, np.split(rows, ends[:-1]), strict=True))
        values: dict[Key, Pixels] = self._decoded[known]
        return values


def _parts(selection: Selection) -> list[list[Key]]:
    keys = sorted(selection.tiles)
    if 0 < len(keys) <= _MOST_IN_ONE_PART:
        return [keys]
    return [list(row) for _, row in groupby(keys, lambda key: key[0])]


def _png(tiles: list[Bits]) -> bytes:
    file, bits = io.BytesIO(), b"".join(each.tobytes() for each in tiles)
    Image.frombytes("1", (TILE, TILE * len(tiles)), bits).save(file, "PNG")
    return file.getvalue()


def _tiff(values: list[Pixels]) -> bytes:
    file = io.BytesIO()
    tifffile.imwrite(
        file,
        np.concatenate(values),
        photometric="minisblack",
        compression="zlib",
        compressionargs={"level": 1},
        metadata=None,
    )
    return file.getvalue()
