"""Photoshop's image resources, which are also where a JPEG keeps its IPTC."""

import struct
from collections.abc import Iterator

from unscratch.files.metadata.move import Move

PREFIX = b"Photoshop 3.0\0"

_RESOLUTION, _IPTC = 0x03ED, 0x0404
_DENSITIES = struct.Struct(">I4sI4s")  # Across and down, each with its units.
_PATHS = {0x0401, *range(0x07D0, 0x0BB6)}
_KNOTS = (1, 2, 4, 5)
_WHOLE_SIDE = 1 << 24
_THUMBNAILS = {0x0409, 0x040C}
_HELD_APART = {_IPTC, 0x040F, 0x0422, 0x0423, 0x0424}  # With the ICC profile, EXIF and XMP.


def iptc(resources: bytes) -> bytes | None:
    return next((data for code, data, _ in _each(resources) if code == _IPTC), None)


def made_portable(resources: bytes) -> bytes:
    """The resources without thumbnails, and without what a photo holds elsewhere."""
    stale = _THUMBNAILS | _HELD_APART
    return b"".join(whole for code, _, whole in _each(resources) if code not in stale)


def moved(resources: bytes, move: Move) -> bytes:
    kept = []
    for code, data, whole in _each(resources):
        if code in _PATHS and len(data) % 26 == 0:
            kept += [whole[: len(whole) - len(data)], *_moved_path(data, move)]
        elif not (code == _RESOLUTION and move.is_sideways):
            kept.append(whole)
    return b"".join(kept)


def with_scaled_resolution(resources: bytes, factor: float) -> bytes:
    kept = []
    for code, data, whole in _each(resources):
        if code == _RESOLUTION and len(data) == _DENSITIES.size:
            across, units, down, more_units = _DENSITIES.unpack(data)
            across, down = (min(round(each * factor), 2**32 - 1) for each in (across, down))
            kept.append(whole[: -len(data)] + _DENSITIES.pack(across, units, down, more_units))
        else:
            kept.append(whole)
    return b"".join(kept)


def _moved_path(data: bytes, move: Move) -> Iterator[bytes]:
    """A knot's record has three points, each as shares of the height and of the width."""
    for kind, *values in struct.iter_unpack(">H6i", data):
        for at in (0, 2, 4) if kind in _KNOTS else ():
            point = [values[at + 1] / _WHOLE_SIDE, values[at] / _WHOLE_SIDE, 0, 0]
            x, y = (min(max(each, -16), 16) for each in move.box(point, in_pixels=False)[:2])
            values[at : at + 2] = round(y * _WHOLE_SIDE), round(x * _WHOLE_SIDE)
        yield struct.pack(">H6i", kind, *values)


def with_iptc(resources: bytes, records: bytes | None) -> bytes:
    if not records:
        return resources
    header = b"8BIM" + struct.pack(">HHI", _IPTC, 0, len(records))
    return header + records + bytes(len(records) % 2) + resources


def _each(resources: bytes) -> Iterator[tuple[int, bytes, bytes]]:
    """Each resource's code, its data, and the whole of it."""
    start = 0
    while resources.startswith(b"8BIM", start) and start + 12 <= len(resources):
        code, name_length = struct.unpack_from(">HB", resources, start + 4)
        body = start + 10 + (name_length + 2) // 2 * 2
        size = int.from_bytes(resources[body - 4 : body])
        if body + size > len(resources):
            return
        whole = resources[start : body + size] + bytes(size % 2)
        yield code, resources[body : body + size], whole
        start += len(whole)
