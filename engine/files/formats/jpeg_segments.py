"""The segments that stand around a JPEG's compressed pixels."""

import io
import re
import struct
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

from unscratch.files.formats.format import Truncated, Unreadable, read_exactly
from unscratch.files.metadata import directories, exif, photoshop, xmp
from unscratch.files.photo import Photo

JFIF, APP1, APP2, APP13, ADOBE, COMMENT = 0xE0, 0xE1, 0xE2, 0xED, 0xEE, 0xFE
FRAMES = frozenset(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}

BASELINE, EXTENDED, PROGRESSIVE, LOSSLESS = 0xC0, 0xC1, 0xC2, 0xC3
START_OF_SCAN, END = 0xDA, 0xD9
START = b"\xff\xd8"

_MARKER = re.compile(rb"\xff[^\0\1\xd0-\xd8\xff]")
_MOST_SEGMENTS, _MOST_SCANS = 100_000, 500
_LONGEST = 65_533
LONGEST_EXIF = _LONGEST - len(exif.PREFIX)

_XMP = b"http://ns.adobe.com/xap/1.0/\0"
_XMP_EXTENSION = b"http://ns.adobe.com/xmp/extension/\0"
_ICC = b"ICC_PROFILE\0"
_MULTI_PICTURE, _PICTURE_LIST = b"MPF\0", 0xB002
_CREDENTIALS = 0xEB
_SAVE_FOR_WEB, _QUALITY_ALONE = b"Ducky", 15  # A longer one also has a caption or a copyright.
# What is held elsewhere, holds a thumbnail, or is about a picture that is left out.
_NOT_PRIVATE = (
    *(exif.PREFIX, _XMP, _XMP_EXTENSION, _ICC, photoshop.PREFIX, _MULTI_PICTURE),
    *(b"JFIF", b"JFXX", b"AROT", b"AMPF", b"Adobe", b"urn:iso:std"),
)


class Segment(NamedTuple):
    marker: int
    body: bytes

    @property
    def is_metadata(self) -> bool:
        return self.marker > JFIF and self.marker != ADOBE

    def __bytes__(self) -> bytes:
        return struct.pack(">BBH", 0xFF, self.marker, len(self.body) + 2) + self.body


class Header(list[Segment]):
    """The segments up to and including the first scan's."""

    def __init__(self, file: BinaryIO) -> None:
        self._list_start = 0
        while not self or self[-1].marker != START_OF_SCAN:
            marker = _next_marker(file)
            size = max(int.from_bytes(read_exactly(file, 2)) - 2, 0)
            self.append(Segment(marker, read_exactly(file, size)))
            if self[-1].body.startswith(_MULTI_PICTURE) and not self._list_start:
                self._list_start = file.tell() - size + len(_MULTI_PICTURE)
            if len(self) > _MOST_SEGMENTS:
                raise Unreadable("its JPEG header is damaged")

    def frame(self) -> Segment:
        for segment in self:
            if segment.marker in FRAMES:
                return segment
        raise Unreadable("its JPEG header is damaged")

    def bodies(self, marker: int, prefix: bytes = b"") -> list[bytes]:
        return [
            body[len(prefix) :] for each, body in self if each == marker and body.startswith(prefix)
        ]

    def for_decoder(self) -> bytes:
        """The start of a JPEG with no metadata for a decoder to stumble over."""
        needed = (each for each in self if not each.is_metadata)
        return START + b"".join(map(bytes, needed))

    def is_ycbcr(self) -> bool:
        """Whether the first three components are brightness and colour, by libjpeg's rules."""
        names = self.frame().body[6::3]
        if len(names) == 3 and self.bodies(JFIF, b"JFIF\0"):
            return True
        if adobe := self.bodies(ADOBE, b"Adobe"):
            return len(names) >= 3 and adobe[-1][6:7] != b"\0"
        return len(names) == 3 and names != b"RGB"

    def private(self) -> Iterator[Segment]:
        for each in self:
            is_known = each.marker == COMMENT or each.body.startswith(_NOT_PRIVATE)
            is_signature = each.marker == _CREDENTIALS and each.body.startswith(b"JP")
            is_quality = each.body.startswith(_SAVE_FOR_WEB) and len(each.body) <= _QUALITY_ALONE
            if each.marker >= JFIF and not (is_known or is_signature or is_quality):
                yield each

    def has_credentials(self) -> bool:
        return bool(self.bodies(_CREDENTIALS, b"JP"))

    def exif(self) -> bytes:
        return b"".join(self.bodies(APP1, exif.PREFIX))

    def xmp(self) -> bytes:
        return next(iter(self.bodies(APP1, _XMP)), b"")

    def xmp_extension(self) -> bytes:
        # Each piece starts with the extension's digest, its length and the piece's offset.
        main = self.xmp()
        pieces = sorted(each for each in self.bodies(APP1, _XMP_EXTENSION) if each[:32] in main)
        return b"".join(each[40:] for each in pieces)

    def icc_profile(self) -> bytes:
        return b"".join(each[2:] for each in sorted(self.bodies(APP2, _ICC)))

    def photoshop(self) -> bytes:
        return b"".join(self.bodies(APP13, photoshop.PREFIX))

    def comments(self) -> Iterator[str]:
        """A JPEG does not say how they are encoded, so bytes that are not UTF-8 stay as bytes."""
        return (body.decode(errors="surrogateescape") for body in self.bodies(COMMENT))

    def resolution(self) -> tuple[float, float] | None:
        for body in self.bodies(JFIF, b"JFIF\0"):
            unit, across, down = struct.unpack_from(">2xBHH", body.ljust(7, b"\0"))
            if unit in (1, 2) and across and down:
                per_inch = 2.54 if unit == 2 else 1.0
                return across * per_inch, down * per_inch
        return None

    def further_pictures(self) -> int:
        """How many trail the main one, such as an HDR gain map. Previews do not count."""
        return sum(kind >> 16 & 0xFF != 1 for kind, _, _ in self._listed_pictures())

    def without_listed_pictures(self, trailer: bytes, start: int) -> bytes:
        """`start` is where the trailer is in the file."""
        for _, size, offset in sorted(self._listed_pictures(), key=lambda each: -each[2])[:64]:
            at = self._list_start + offset - start
            if at >= 0 and trailer.startswith(START, at):
                trailer = trailer[:at] + trailer[at + size :]
        return trailer

    def _listed_pictures(self) -> list[tuple[int, ...]]:
        """The kind, size and offset of each but the main one."""
        for body in self.bodies(APP2, _MULTI_PICTURE):
            try:
                index = directories.parse(io.BytesIO(body))
                return list(struct.iter_unpack(index.order + "3I4x", index.data(_PICTURE_LIST)))[1:]
            except (ValueError, struct.error):
                continue
        return []


def _next_marker(file: BinaryIO) -> int:
    """Decoders pass over stray bytes before a marker."""
    size = 2
    while not (found := _MARKER.search(window := file.read(size))):
        if len(window) < size:
            raise Truncated
        file.seek(-1, io.SEEK_CUR)
        size = min(4 * size, 1 << 16)
    file.seek(found.end() - len(window), io.SEEK_CUR)
    return found[0][1]


def later_segments(stream: bytes, start: int) -> Iterator[tuple[Segment, slice]]:
    """From the first scan to the end, each with the place of its compressed data, if it has any."""
    found = _MARKER.search(stream, start)
    for _ in range(_MOST_SEGMENTS):
        if found is None:
            return
        marker, body = found[0][1], found.end() + 2
        if marker == END:
            yield Segment(END, b""), slice(found.end(), found.end())
            return
        end = body + max(int.from_bytes(stream[found.end() : body]) - 2, 0)
        found = _MARKER.search(stream, end)
        data_end = end if marker != START_OF_SCAN else found.start() if found else len(stream)
        yield Segment(marker, stream[body:end]), slice(end, data_end)


def check_scans(frame: Segment, sizes: list[int]) -> None:
    """libjpeg would fill a picture of any size with grey, once for each scan."""
    height, width = struct.unpack_from(">xHH", frame.body)
    # A Huffman code takes a bit for each block at least; an arithmetic one can take far less.
    pixels_per_byte = 512 if frame.marker <= LOSSLESS else 1 << 15
    if height * width > max(pixels_per_byte * sum(sizes), 1 << 22):
        raise Truncated
    if sum(size > 0 for size in sizes) > _MOST_SCANS:
        raise Unreadable(f"it has over {_MOST_SCANS} scans, which no encoder writes")


def jfif_segment(per_inch: tuple[float, float] | None) -> Segment:
    across, down = map(round, per_inch or (0, 0))
    density = (1, across, down) if 0 < across < 65_535 and 0 < down < 65_535 else (0, 1, 1)
    return Segment(JFIF, b"JFIF\0\1\1" + struct.pack(">BHH2x", *density))


def metadata_segments(photo: Photo) -> Iterator[Segment]:
    if photo.exif:
        yield Segment(APP1, exif.PREFIX + exif.shrunk(photo.exif, LONGEST_EXIF))
    if photo.xmp:
        main, extension = xmp.split(photo.xmp, photo.storage.xmp_extension, _LONGEST - len(_XMP))
        yield Segment(APP1, _XMP + main)
        lead = _XMP_EXTENSION + xmp.digest(extension) + len(extension).to_bytes(4)
        for offset, piece in _pieces(extension, len(lead) + 4):
            yield Segment(APP1, lead + offset.to_bytes(4) + piece)
    profile = _pieces(photo.icc_profile or b"", len(_ICC) + 2)
    for number, (_, piece) in enumerate(profile, 1):
        yield Segment(APP2, _ICC + bytes([number, len(profile)]) + piece)
    resources = photoshop.with_iptc(photo.storage.photoshop, photo.iptc)
    for _, piece in _pieces(resources, len(photoshop.PREFIX)):
        yield Segment(APP13, photoshop.PREFIX + piece)
    yield from (Segment(whole[1], whole[4:]) for whole in photo.storage.jpeg_segments)
    for keyword, text in photo.storage.texts:
        comment = text if keyword.lower() == "comment" else f"{keyword}: {text}"
        for _, piece in _pieces(comment.encode(errors="surrogateescape"), 0):
            yield Segment(COMMENT, piece)


def _pieces(data: bytes, overhead: int) -> list[tuple[int, bytes]]:
    room = _LONGEST - overhead
    return [(offset, data[offset : offset + room]) for offset in range(0, len(data), room)]
