"""Finds where a JPEG's picture ends, and states it as every decoder expects."""

import io
import struct
from typing import BinaryIO, NamedTuple

from unscratch.files.formats.jpeg_segments import (
    END,
    START_OF_SCAN,
    Header,
    Segment,
    check_scans,
    later_segments,
)

LONGEST_SIDE = 65_500  # libjpeg's limit, in pixels.

_NUMBER_OF_LINES = 0xDC
_TABLES = (0xC4, 0xCC, 0xDB, 0xDD)
_AFTER_A_SCAN = {*_TABLES, _NUMBER_OF_LINES, START_OF_SCAN, END, *range(0xE0, 0xF0), 0xFE}
_END_MARKER = bytes([0xFF, END])


class Parts(NamedTuple):
    header: Header
    """With the true height, and with the metadata that stood between the scans."""
    stream: bytes
    """The picture alone, for a decoder."""
    trailer: bytes


def parts(file: BinaryIO) -> Parts:
    header = Header(file)
    scans = bytes(header[-1]) + file.read()
    later = [*later_segments(scans, 0)]
    lines = _stated_lines(header, later)
    check_scans(header.frame(), [data.stop - data.start for _, data in later])
    start = header.for_decoder().removesuffix(bytes(header[-1]))

    end, closing = later[-1][1].stop if later[-1][0].marker == END else len(scans), b""
    if not _ends_regularly(scans, later) and (found := _end_of_blocks(start + scans)):
        end, closing = found - len(start), _END_MARKER
    body = scans[:end]
    if lines.stop <= end:
        body = body[: lines.start] + body[lines.stop :]
    trailer = header.without_listed_pictures(scans[end:], file.tell() - (len(scans) - end))
    header[-1:-1] = [each for each, data in later if each.is_metadata and data.stop <= end]
    return Parts(header, start + body + closing, trailer)


def true_frame(file: BinaryIO) -> Segment:
    """The frame's header. The scans are read only if there is a sign that it is provisional."""
    header, start = Header(file), file.tell()
    file.seek(-8, io.SEEK_END)
    (height,) = struct.unpack_from(">xH", header.frame().body)
    if file.read(2) == bytes([0xFF, _NUMBER_OF_LINES]) or not 0 < height <= LONGEST_SIDE:
        file.seek(start)
        _stated_lines(header, [*later_segments(bytes(header[-1]) + file.read(), 0)])
    return header.frame()


def _stated_lines(header: Header, later: list[tuple[Segment, slice]]) -> slice:
    """Put the height that follows the first scan into the frame, and say where it stood.

    A sheet feeder knows a page's height only at its end. libjpeg does not read that segment.
    """
    for (marker, lines), data in later[1:2]:
        if marker == _NUMBER_OF_LINES and len(lines) == 2 and any(lines):
            frame = header.frame()
            header[header.index(frame)] = frame._replace(
                body=frame.body[:1] + lines + frame.body[3:]
            )
            return slice(data.start - 6, data.start)
    return slice(0, 0)


def _ends_regularly(scans: bytes, later: list[tuple[Segment, slice]]) -> bool:
    """Without an end marker, a trailer's bytes pass for compressed data and for segments."""
    markers = {each.marker for each, _ in later}
    is_orderly = END in markers and markers <= _AFTER_A_SCAN
    return is_orderly and scans.find(b"ftyp", 0, later[-1][1].stop) < 0


def _end_of_blocks(stream: bytes) -> int | None:
    from unscratch.files.formats import jpeg_blocks  # A regular file need not load numba.

    return jpeg_blocks.end_of_picture(stream)
