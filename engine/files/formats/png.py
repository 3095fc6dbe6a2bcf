"""PNG. libpng decodes; writing streams band by band, which no library's encoder does."""

import contextlib
import re
import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO

import imagecodecs
import numpy as np
from numpy.typing import NDArray

from unscratch.files.formats.format import (
    Format,
    Size,
    Truncated,
    Unreadable,
    Writer,
    further,
    read_exactly,
    trailing,
)
from unscratch.files.formats.strips import encoded_in_order
from unscratch.files.metadata import exif, photoshop
from unscratch.files.metadata.portable import CREDENTIALS_LEFT_OUT, per_inch, whole_xmp
from unscratch.files.photo import Photo, Storage
from unscratch.files.samples import bands, fits_in, interleaved, packed, upright_parts

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_COLOUR_CHUNKS = (b"gAMA", b"cHRM", b"sRGB", b"cICP", b"mDCV", b"cLLI")
_TEXT_CHUNKS = (b"tEXt", b"zTXt", b"iTXt")
_ABOUT_THE_FILE = (b"vpAg", b"caNv")  # ImageMagick's canvas.
_DEFLATE_RATIO = 1032  # The most that it can reach.
_XMP_KEYWORD = "XML:com.adobe.xmp"
_RAW_PROFILE = "Raw profile type "  # How ImageMagick, GIMP and ExifTool store other metadata.
_LONGEST_TEXT = 1 << 25  # Of all texts together.
_AVERAGE_FILTER = 3
# Programs put any encoding into a text, so what is not UTF-8 is carried as the bytes that it was.
_RAW_BYTES = "surrogateescape"


def measure(file: BinaryIO) -> Size:
    width, height, bits, colour = struct.unpack(">16xIIBB", read_exactly(file, 26))
    return Size(width, height, {0: 1, 4: 2, 6: 4}.get(colour, 3) * (2 if bits == 16 else 1))


def read(file: BinaryIO) -> Photo:
    data = file.read()
    chunks = list(_chunks(data))
    _check_enough_data(data, chunks[0][1])
    stored = imagecodecs.png_decode(data)
    del data
    first = dict(reversed(chunks))
    texts = list(_texts(chunks))
    raw = _raw_profiles(texts)
    block = first.get(b"eXIf") or raw.get("exif") or raw.get("app1")
    orientation = exif.orientation(exif.parse(block))
    pixels, alpha = upright_parts(stored, orientation)

    notes = further(int.from_bytes(first.get(b"acTL", b"")[:4]) - 1, "frame")
    notes += trailing(chunks[-1][1]) + ((CREDENTIALS_LEFT_OUT,) if b"caBX" in first else ())
    bits, colour = first[b"IHDR"][8:10]
    records = raw.get("iptc", b"").removeprefix(photoshop.PREFIX)
    wrapped = records.startswith(b"8BIM")
    storage = Storage(
        bits=bits if bits < 8 and colour == 0 and alpha is None else None,
        png_chunks=tuple(each for each in chunks if _is_carried_over(*each)),
        texts=tuple(each for each in texts if not each[0].startswith((_XMP_KEYWORD, _RAW_PROFILE))),
        photoshop=records if wrapped else raw.get("8bim", b""),
    )
    return Photo(
        pixels,
        alpha,
        icc_profile=_profile(first.get(b"iCCP")) or raw.get("icc") or raw.get("icm"),
        exif=block,
        xmp=dict(texts).get(_XMP_KEYWORD, "").encode(errors=_RAW_BYTES) or raw.get("xmp"),
        iptc=None if wrapped else records,
        resolution=_resolution(first.get(b"pHYs", b"")),
        orientation=orientation,
        notes=notes,
        storage=storage,
    )


def _chunks(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Every chunk but the pixels'. The last one's body is what follows the end."""
    start = len(_SIGNATURE)
    while start + 8 <= len(data):
        size, kind = struct.unpack_from(">I4s", data, start)
        if kind == b"IEND":
            yield kind, data[start + 12 :]
            return
        if kind == b"CgBI":
            raise Unreadable("it is a PNG in the private variant of iOS applications")
        if kind not in (b"IDAT", b"fdAT"):
            yield kind, data[start + 8 : start + 8 + size]
        start += size + 12
    raise Truncated


def _check_enough_data(data: bytes, header: bytes) -> None:
    width, height, bits = struct.unpack_from(">IIB", header)
    if width * height * bits > 8 * _DEFLATE_RATIO * len(data):
        raise Truncated


def _is_carried_over(kind: bytes, body: bytes) -> bool:
    if kind in _TEXT_CHUNKS:
        return not body.startswith((_XMP_KEYWORD.encode(), _RAW_PROFILE.encode()))
    # By the case of its letters, a private chunk says whether it outlives a change of the pixels.
    is_private = re.fullmatch(rb"[a-z]{2}[A-Z][a-z]", kind) and kind not in _ABOUT_THE_FILE
    return kind in _COLOUR_CHUNKS or bool(is_private)


def _texts(chunks: list[tuple[bytes, bytes]]) -> Iterator[tuple[str, str]]:
    room = _LONGEST_TEXT
    for kind, body in chunks:
        keyword, _, rest = body.partition(b"\0")
        with contextlib.suppress(zlib.error, IndexError):
            if kind == b"tEXt":
                yield keyword.decode("latin-1"), rest.decode(errors=_RAW_BYTES)
            elif kind == b"zTXt":
                room -= len(text := _inflated(rest[1:], room))
                yield keyword.decode("latin-1"), text.decode(errors=_RAW_BYTES)
            elif kind == b"iTXt":
                text = rest[2:].split(b"\0", 2)[2]
                room -= len(text := _inflated(text, room) if rest[0] else text)
                yield keyword.decode("latin-1"), text.decode(errors=_RAW_BYTES)


def _raw_profiles(texts: list[tuple[str, str]]) -> dict[str, bytes]:
    profiles = {}
    for keyword, text in texts:
        if keyword.startswith(_RAW_PROFILE):
            with contextlib.suppress(ValueError, IndexError):
                name = keyword.removeprefix(_RAW_PROFILE).lower()
                profiles[name] = bytes.fromhex("".join(text.split("\n", 3)[3].split()))
    return profiles


def _profile(body: bytes | None) -> bytes | None:
    try:
        return _inflated(body.partition(b"\0")[2][1:]) if body else None
    except zlib.error:
        return None


def _resolution(body: bytes) -> tuple[float, float] | None:
    return per_inch(struct.unpack(">II", body[:8])) if body[8:] == b"\1" else None


def _inflated(data: bytes, room: int = _LONGEST_TEXT) -> bytes:
    inflater = zlib.decompressobj()
    text = inflater.decompress(data, max(room, 1))
    if inflater.unconsumed_tail:
        raise Unreadable("its compressed metadata is over the limit of 32 MB")
    return text


def write(file: BinaryIO, photo: Photo) -> None:
    height, width = photo.pixels.shape[:2]
    colour = (0 if photo.pixels.ndim == 2 else 2) + (0 if photo.alpha is None else 4)
    bits = photo.storage.bits or 0
    if not (colour == 0 and bits in (1, 2, 4) and fits_in(photo.pixels, bits)):
        bits = 8 * photo.pixels.itemsize
    file.write(_SIGNATURE)
    _put(file, b"IHDR", struct.pack(">IIBB3x", width, height, bits, colour))
    for kind, body in _metadata(photo):
        _put(file, kind, body)
    for piece in _compressed(photo, bits):
        _put(file, b"IDAT", piece)
    _put(file, b"IEND", b"")


def _metadata(photo: Photo) -> Iterator[tuple[bytes, bytes]]:
    if photo.icc_profile:
        yield b"iCCP", b"ICC profile\0\0" + zlib.compress(photo.icc_profile)
    for kind, body in photo.storage.png_chunks:
        if not (kind == b"sRGB" and photo.icc_profile):
            yield kind, body
    if photo.resolution:
        per_metre = (min(round(each / 0.0254), 2**31 - 1) for each in photo.resolution)
        yield b"pHYs", struct.pack(">IIB", *per_metre, 1)
    if photo.exif:
        yield b"eXIf", photo.exif
    if photo.xmp:
        yield b"iTXt", _XMP_KEYWORD.encode() + bytes(5) + whole_xmp(photo)
    if resources := photoshop.with_iptc(photo.storage.photoshop, photo.iptc):
        listing = f"\nIPTC profile\n{len(resources):8}\n" + resources.hex("\n", -36) + "\n"
        yield b"zTXt", f"{_RAW_PROFILE}iptc\0\0".encode() + zlib.compress(listing.encode())
    for keyword, text in () if photo.storage.png_chunks else photo.storage.texts:
        data = text.rstrip("\0").encode(errors=_RAW_BYTES)
        is_utf8 = not data.isascii() and data.decode(errors="ignore").encode() == data
        kind, gap = (b"iTXt", 5) if is_utf8 else (b"tEXt", 1)
        yield kind, keyword.encode("latin-1") + bytes(gap) + data


def _compressed(photo: Photo, bits: int) -> Iterator[bytes]:
    """One zlib stream, in pieces that are compressed independently."""

    def encode(rows: slice) -> tuple[bytes, bytes]:
        lines = _filtered(photo, rows, bits).tobytes()
        # On photos, looking for more than runs costs much time and gains nothing.
        deflater = zlib.compressobj(1, wbits=-15, memLevel=9, strategy=zlib.Z_RLE)
        return lines, deflater.compress(lines) + deflater.flush(zlib.Z_SYNC_FLUSH)

    header, checksum = b"\x78\x01", 1
    for lines, piece in encoded_in_order(encode, bands(photo.pixels)):
        checksum = zlib.adler32(lines, checksum)
        yield header + piece
        header = b""
    yield b"\x03\x00" + checksum.to_bytes(4)  # An empty last block ends the stream.


def _filtered(photo: Photo, rows: slice, bits: int) -> NDArray[np.uint8]:
    """Scanlines, each byte less the mean of those to its left and above."""
    band = interleaved([photo.pixels, photo.alpha], slice(max(rows.start - 1, 0), rows.stop))
    step = max(1, band.shape[2] * bits // 8)
    if bits < 8:
        raw = packed(band, bits)
    else:
        raw = band.astype(band.dtype.newbyteorder(">")).reshape(len(band), -1).view(np.uint8)
    padded = np.pad(raw, ((int(rows.start == 0), 0), (step, 0)))
    left, above = padded[1:, :-step], padded[:-1, step:]
    lines = np.full((len(left), 1 + raw.shape[1]), _AVERAGE_FILTER, np.uint8)
    lines[:, 1:] = padded[1:, step:] - ((left & above) + ((left ^ above) >> 1))
    return lines


def _put(file: BinaryIO, kind: bytes, body: bytes) -> None:
    file.write(len(body).to_bytes(4) + kind)
    file.write(body)
    file.write(zlib.crc32(body, zlib.crc32(kind)).to_bytes(4))


PNG = Format(
    name="PNG",
    extensions=(".png",),
    signature=_SIGNATURE,
    measure=measure,
    read=read,
    writer=Writer(
        write=write, dtypes=("uint8", "uint16"), longest_side=1_000_000, texts=True, png_extras=True
    ),
)
