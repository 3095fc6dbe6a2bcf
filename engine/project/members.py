"""Selections, fills and arrays as lossless files, named by their content."""

import hashlib
import io
import math
import weakref
import zlib
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import tifffile
from numpy.typing import NDArray
from PIL import Image, PngImagePlugin

from unscratch.arrays import Pixels
from unscratch.document.fill import Fill
from unscratch.document.selection import TILE, Selection
from unscratch.files.samples import bands
from unscratch.project.archive import Store

Json = dict[str, Any]

_TILE_BYTES = TILE * TILE // 8
_HEADER_ROOM = 1 << 16
_PLAIN_KINDS = "buif"

_digests: dict[int, str] = {}


def unpacked_size_limit(original: Pixels) -> int:
    """The bytes that all of a project's masks, repairs and arrays may unpack to."""
    return 256_000_000 + 64 * original.nbytes


def digest_of(array: NDArray[Any]) -> str:
    is_large = array.ndim > 1 and array.size > 0
    return _digest(array, (array[rows] for rows in bands(array)) if is_large else [array])


class MemberWriter:
    """Collects the files that a manifest names. Each is encoded only if it is asked for."""

    def __init__(self) -> None:
        self.encoders: dict[str, Callable[[], bytes]] = {}
        self.size = 0
        """Their bytes once unpacked, or somewhat more."""

    def selection(self, selection: Selection | None) -> Json | None:
        if not selection:
            return None
        keys = sorted(selection.tiles)
        name = f"mask-{_digest(selection, (selection.tiles[key] for key in keys))}.png"
        self.encoders[name] = lambda: _selection_png(selection)
        self.size += len(keys) * _TILE_BYTES
        return {"tiles": keys, "picture": name}

    def fill(self, fill: Fill) -> Json | None:
        if not fill.where:
            return None
        name = f"pixels-{_digest(fill, (fill.values[key] for key in sorted(fill.values)))}.tif"
        self.encoders[name] = lambda: _fill_tiff(fill)
        self.size += sum(values.nbytes for values in fill.values.values())
        return {"where": self.selection(fill.where), "picture": name}

    def array(self, array: NDArray[Any]) -> Json:
        if array.dtype.kind not in _PLAIN_KINDS:
            raise TypeError(f"A project cannot hold an array of {array.dtype}.")
        name = f"array-{digest_of(array)}.zlib"
        self.encoders[name] = lambda: zlib.compress(array.tobytes(), 1)
        self.size += array.nbytes
        return {"shape": array.shape, "dtype": array.dtype.str, "samples": name}


class MemberReader:
    """Decodes members, each no larger than its entry says, within `unpacked_size_limit` in all."""

    def __init__(self, store: Store, original: Pixels) -> None:
        self._store, self._original = store, original
        self._shape = original.shape[0], original.shape[1]
        self._selections: dict[object, Selection] = {}
        self._size = 0

    def selection(self, entry: Json | None) -> Selection:
        shape = self._shape
        if entry is None:
            return Selection(shape)
        keys = [(int(row), int(column)) for row, column in entry["tiles"]]
        if (known := (entry["picture"], *keys)) in self._selections:
            return self._selections[known]
        inside = all(0 <= r * TILE < shape[0] and 0 <= c * TILE < shape[1] for r, c in keys)
        if not inside or keys != sorted(set(keys)):
            raise ValueError("a mask does not fit the photo")
        # Not Image.open, which takes the mask of a large scan for a decompression bomb.
        image = PngImagePlugin.PngImageFile(self._read(entry["picture"], len(keys) * _TILE_BYTES))
        if image.mode != "1" or image.size != (TILE, TILE * len(keys)):
            raise ValueError("a mask does not fit the photo")
        bits = np.frombuffer(image.tobytes(), np.uint8).reshape(len(keys), TILE, TILE // 8)
        stored = Selection(shape, dict(zip(keys, bits, strict=True)))
        if not bits.any(axis=(1, 2)).all() or stored.bounds != stored.bounds.grown(0, shape):
            raise ValueError("a mask does not fit the photo")
        self._selections[known] = stored
        return stored

    def fill(self, entry: Json | None) -> Fill:
        if entry is None:
            return Fill(Selection(self._shape))
        where, dtype = self.selection(entry["where"]), self._original.dtype
        channels = np.atleast_3d(self._original).shape[2]
        packed = self._read(entry["picture"], where.area * channels * dtype.itemsize)
        with tifffile.TiffFile(packed) as file:
            page = file.pages.first
            plain = page.compression in (1, 8) and not page.is_tiled
            if not plain or page.size != where.area * channels or page.dtype != dtype:
                raise ValueError("a repair does not fit the photo")
            if sum(page.databytecounts) > len(packed.getbuffer()):
                raise ValueError("a repair is cut short")
            values = page.asarray().reshape(-1, channels)
        ends = np.cumsum([np.count_nonzero(where.tile(key)) for key in where.tiles])
        return Fill(where, dict(zip(where.tiles, np.split(values, ends[:-1]), strict=True)))

    def array(self, entry: Json) -> NDArray[Any]:
        dtype, shape = np.dtype(str(entry["dtype"])), [int(side) for side in entry["shape"]]
        if dtype.kind not in _PLAIN_KINDS or min(shape, default=0) < 0:
            raise ValueError("an array is not of numbers")
        size = math.prod(shape) * dtype.itemsize
        samples = zlib.decompressobj().decompress(
            self._read(entry["samples"], size).getvalue(), size + 1
        )
        return np.frombuffer(samples, dtype).reshape(shape).copy()

    def _read(self, name: str, unpacked: int) -> io.BytesIO:
        self._size += unpacked
        self._store.check(self._size, unpacked_size_limit(self._original))
        return io.BytesIO(self._store.read(name, unpacked + unpacked // 8 + _HEADER_ROOM))


def _selection_png(selection: Selection) -> bytes:
    bits = b"".join(selection.tiles[key].tobytes() for key in sorted(selection.tiles))
    file = io.BytesIO()
    Image.frombytes("1", (TILE, TILE * len(selection.tiles)), bits).save(file, "PNG")
    return file.getvalue()


def _fill_tiff(fill: Fill) -> bytes:
    values = np.concatenate([fill.values[key] for key in sorted(fill.values)])
    file = io.BytesIO()
    tifffile.imwrite(
        file,
        values,
        photometric="minisblack",
        compression="zlib",
        compressionargs={"level": 1},
        metadata=None,
    )
    return file.getvalue()


def _digest(part: object, arrays: Iterable[NDArray[Any]]) -> str:
    """Remembered for as long as the part lives, since parts never change."""
    if id(part) not in _digests:
        digest = hashlib.sha256()
        for array in arrays:
            digest.update(np.ascontiguousarray(array).data)
        _digests[id(part)] = digest.hexdigest()[:24]
        weakref.finalize(part, _digests.pop, id(part), None)
    return _digests[id(part)]
