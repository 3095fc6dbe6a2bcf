"""Takes previews out of what a JPEG carries along, as they would show the damage.

Sound, video and settings that stand beside a preview stay, and stay at their offsets.
"""

import io
import re
import struct
from collections.abc import Iterator
from itertools import accumulate, groupby, islice
from typing import NamedTuple

from unscratch.files.formats.format import Unreadable
from unscratch.files.formats.jpeg_segments import END, Header, Segment, later_segments

_START = re.compile(rb"\xff\xd8\xff[\xc0-\xc4\xdb\xdd\xe0-\xef\xfe]")
_VIDEO = re.compile(rb"ftyp|RIFF....AVI ", re.DOTALL)
_MOST_STARTS = 256  # Bounds the time that hostile data can take.
_PADDING = b"\0\xff\xd9 \r\n"
# A FlashPix segment has this prefix, a version, and its type. One with data goes on with the
# number of its stream and an offset in that (Exif 2.2, section 4.7.2).
_FLASHPIX, _TYPE, _STREAM, _DATA = b"FPXR\0", slice(6, 7), slice(7, 9), 13
_STREAM_DATA = b"\2"


class _Picture(NamedTuple):
    start: int
    stop: int
    area: int


def segments_without_previews(segments: list[Segment]) -> list[Segment]:
    """Private segments. A preview may run through several of them."""
    streams: dict[bytes, bytes] = {}
    for each in filter(_is_stream_data, segments):
        streams[each.body[_STREAM]] = streams.get(each.body[_STREAM], b"") + each.body[_DATA:]
    wanted = {number for number, data in streams.items() if not any(_pictures(data))}

    kept: list[Segment] = []
    for is_flashpix, run in groupby(segments, lambda each: each.body.startswith(_FLASHPIX)):
        if not is_flashpix:
            kept += _blanked_segments([*run])
        elif wanted:
            kept += [
                each for each in run if not _is_stream_data(each) or each.body[_STREAM] in wanted
            ]
    return kept


def trailer_without_previews(trailer: bytes, area: int, packet: bytes) -> bytes:
    """What follows the end of a JPEG of `area` pixels, whose XMP is `packet`."""
    # The pictures that a phone lists are data, such as a depth map.
    is_listed = trailer.endswith(b"SEFT") or b"Container:Directory" in packet
    if not is_listed:
        video = found.start() if (found := _VIDEO.search(trailer)) else len(trailer)
        pictures = [*_pictures(trailer)]
        frames = [each for each in pictures if each.start > video]
        if len(frames) > 1 or any(trailer[each.stop :].strip(_PADDING) for each in frames):
            pictures = pictures[: -len(frames)]  # They belong to the video.
        previews = [each for each in pictures if each.area < area]
        trailer = _blanked(trailer, previews)
        if previews and not trailer[: previews[0].start].strip(_PADDING):
            trailer = trailer[previews[0].stop :]  # Offsets into a trailer count from its end.
    return trailer if trailer.strip(_PADDING) else b""


def _is_stream_data(segment: Segment) -> bool:
    return segment.body.startswith(_FLASHPIX) and segment.body[_TYPE] == _STREAM_DATA


def _blanked_segments(segments: list[Segment]) -> Iterator[Segment]:
    joined = b"".join(each.body for each in segments)
    joined = _blanked(joined, [*_pictures(joined)])
    for each, end in zip(segments, accumulate(len(each.body) for each in segments), strict=True):
        if (body := joined[end - len(each.body) : end]).strip(b"\0"):
            yield Segment(each.marker, body)


def _blanked(data: bytes, pictures: list[_Picture]) -> bytes:
    blanked = bytearray(data)
    for start, stop, _ in pictures:
        blanked[start:stop] = bytes(stop - start)
    return bytes(blanked)


def _pictures(data: bytes) -> Iterator[_Picture]:
    """The JPEGs within. Each is parsed, as sampled sound often holds a JPEG's first bytes."""
    file, stop = io.BytesIO(data), 0
    for found in islice(_START.finditer(data), _MOST_STARTS):
        if found.start() < stop:
            continue
        file.seek(found.start())
        try:
            header = Header(file)
            height, width, channels = struct.unpack_from(">xHHB", header.frame().body)
        except (Unreadable, struct.error):
            continue
        if len(header.frame().body) == 6 + 3 * channels:
            later = [*later_segments(data, file.tell() - len(bytes(header[-1])))]
            stop = min(later[-1 if later[-1][0].marker == END else 0][1].stop, len(data))
            yield _Picture(found.start(), stop, height * width)
