"""JPEG. Saved again at its size, it keeps every block in which nothing has changed."""

import io
import struct
from concurrent.futures import ThreadPoolExecutor
from typing import Any, BinaryIO

import imagecodecs
from PIL.JpegImagePlugin import JpegImageFile

from unscratch.arrays import Pixels
from unscratch.files.formats import pillow
from unscratch.files.formats.format import Format, Size, Truncated, Writer, further
from unscratch.files.formats.jpeg_previews import (
    segments_without_previews,
    trailer_without_previews,
)
from unscratch.files.formats.jpeg_segments import (
    ADOBE,
    END,
    LONGEST_EXIF,
    LOSSLESS,
    PROGRESSIVE,
    START,
    Header,
    jfif_segment,
    metadata_segments,
)
from unscratch.files.formats.jpeg_stream import LONGEST_SIDE, parts, true_frame
from unscratch.files.metadata import exif, portable
from unscratch.files.metadata.regions import has_regions
from unscratch.files.photo import JpegCoding, Photo, Storage
from unscratch.files.samples import (
    by_bands,
    differs,
    inverse,
    is_sideways,
    upright_parts,
    upright_view,
    widened,
)

_QUALITY = 95  # For a picture that did not come from a JPEG.
_SUBSAMPLINGS = {(2, 1): "4:2:2", (2, 2): "4:2:0"}
_COMPRESSED_AGAIN = "{}, so all of it is compressed again, which changes every pixel a little."
_IRREGULAR = "The JPEG is damaged or unusually coded"
_UNTURNABLE = "The JPEG's tagged regions need it upright, and its blocks do not fit it turned"


def measure(file: BinaryIO) -> Size:
    bits, height, width, channels = struct.unpack_from(">BHHB", true_frame(file).body)
    return Size(width, height, channels * (2 if bits > 8 else 1))


def read(file: BinaryIO) -> Photo:
    header, stream, trailer = parts(file)
    orientation = exif.orientation(exif.parse(header.exif()))
    pixels, coding = _decoded(header, stream, orientation)
    area = pixels.shape[0] * pixels.shape[1]
    notes = further(header.further_pictures(), "picture")
    if header.has_credentials():
        notes += (portable.CREDENTIALS_LEFT_OUT,)
    return Photo(
        pixels,
        icc_profile=header.icc_profile(),
        exif=header.exif(),
        xmp=header.xmp(),
        resolution=header.resolution(),
        is_cmyk=pixels.shape[2:] == (4,),
        is_lossy=header.frame().marker != LOSSLESS,
        orientation=orientation,
        notes=notes,
        storage=Storage(
            jpeg=coding,
            texts=tuple(("Comment", each) for each in header.comments()),
            photoshop=header.photoshop(),
            xmp_extension=header.xmp_extension(),
            jpeg_segments=tuple(map(bytes, segments_without_previews([*header.private()]))),
            jpeg_trailer=trailer_without_previews(trailer, area, header.xmp()),
        ),
    )


def _decoded(header: Header, stream: bytes, orientation: int) -> tuple[Pixels, JpegCoding | None]:
    bits = header.frame().body[0]
    if bits == 8 and header.frame().marker != LOSSLESS:
        # Pillow notices a cut in the compressed data; libjpeg alone would fill in grey.
        with JpegImageFile(io.BytesIO(stream)) as image:
            pixels, _ = pillow.decoded(image, orientation)
            return pixels, _coding(image, header, stream, orientation)
    if not stream.endswith(bytes([0xFF, END])):
        raise Truncated
    return upright_parts(widened(imagecodecs.jpeg8_decode(stream), bits), orientation)[0], None


def _coding(
    image: JpegImageFile, header: Header, stream: bytes, orientation: int
) -> JpegCoding | None:
    names, across, down, numbers = zip(*image.layer, strict=True)
    if not all(number in image.quantization for number in numbers):
        return None
    tables = [tuple(image.quantization[number]) for number in numbers]
    while len(tables) > len(image.quantization) and tables[-1] == tables[-2]:
        tables.pop()  # The encoder repeats the last table.
    subsampling = (1, 1)
    if len(names) == 3:
        subsampling = (across[0] // max(across[1:]), down[0] // max(down[1:]))
    size = image.size if is_sideways(orientation) else image.size[::-1]
    return JpegCoding(
        tables=tuple(tables),
        subsampling=subsampling[::-1] if is_sideways(orientation) else subsampling,
        progressive="progressive" in image.info,
        is_rgb=len(names) == 3 and not header.is_ycbcr(),
        stream=stream,
        shape=size if len(names) == 1 else (*size, len(names)),
        orientation=orientation,
    )


def write(file: BinaryIO, photo: Photo) -> list[str]:
    coding, messages = photo.storage.jpeg, []
    stream = None
    if coding and _fits(coding, photo):
        from unscratch.files.formats.jpeg_blocks import Irregular  # Reading need not load numba.

        try:
            stream = _patched(photo, coding)
        except Irregular as error:
            messages.append(_COMPRESSED_AGAIN.format(str(error) or _IRREGULAR))
    file.write(stream or _compressed(photo))
    file.write(photo.storage.jpeg_trailer)
    return messages


def _fits(coding: JpegCoding, photo: Photo) -> bool:
    return coding.shape == photo.pixels.shape and photo.storage.quality is None


def _patched(photo: Photo, coding: JpegCoding) -> bytes | None:
    """The source with its changed blocks replaced; None if there is none to keep."""
    from unscratch.files.formats import jpeg_blocks, jpeg_patching

    header, orientation = Header(io.BytesIO(coding.stream)), coding.orientation
    stored = upright_view(photo.pixels, inverse(orientation))
    with ThreadPoolExecutor(1) as beside:
        parsed = beside.submit(jpeg_blocks.parse, coding.stream)
        changed = by_bands(differs, stored, _decoded(header, coding.stream, 1)[0])
    if jpeg_patching.touched(changed, (8, 8)).all():
        return None
    blocks = parsed.result()
    # Only a file that stays as it is stored decodes to the very same pixels. But programs
    # disagree on where the regions of such a file are, so those are turned.
    is_turned = orientation != 1 and has_regions(photo.xmp or b"")
    if is_turned and not jpeg_blocks.can_turn(blocks, orientation):
        raise jpeg_blocks.Irregular(_UNTURNABLE)
    jpeg_patching.patch(blocks, stored, changed, header.is_ycbcr())

    colours = [each for each in header if each.marker == ADOBE]
    is_jfif = len(blocks.components) == 1 or (not photo.is_cmyk and not coding.is_rgb)

    def headed(body: bytes, described: Photo) -> bytes:
        jfif = [jfif_segment(described.resolution)] if is_jfif else []
        return b"".join(
            [START, *map(bytes, [*jfif, *metadata_segments(described), *colours]), body]
        )

    body = jpeg_blocks.serialise(blocks)
    # Decoders mend damaged and unfinished streams in ways of their own, so the result is checked.
    result = _decoded(header, headed(body, Photo(stored)), 1)[0]
    if not jpeg_patching.stays_near(by_bands(differs, stored, result), changed, blocks.mcu):
        raise jpeg_blocks.Irregular
    if is_turned:
        return headed(jpeg_blocks.serialise(jpeg_blocks.turned(blocks, orientation)), photo)
    return headed(body, portable.as_stored(photo, orientation))


def _compressed(photo: Photo) -> bytes:
    image = pillow.as_image(photo)
    settings: dict[str, Any] = {"extra": b"".join(map(bytes, metadata_segments(photo)))}
    if photo.resolution and max(photo.resolution) < 65_535:
        settings["dpi"] = photo.resolution
    coding = photo.storage.jpeg
    if coding and photo.storage.quality is None:
        settings["qtables"] = [list(table) for table in coding.tables]
        settings["keep_rgb"] = coding.is_rgb
    else:
        coding = JpegCoding(())
        settings["quality"] = photo.storage.quality or _QUALITY
    # A subsampling that the encoder lacks gives way to none, which loses nothing more.
    subsampled = image.mode == "RGB" and not coding.is_rgb
    settings["subsampling"] = (subsampled and _SUBSAMPLINGS.get(coding.subsampling)) or "4:4:4"

    # Written to a real file, Pillow's encoder does not notice when the disk takes only a part.
    stream = io.BytesIO()
    try:
        image.save(stream, "JPEG", progressive=coding.progressive, **settings)
    except OSError:  # Heavy grain can outgrow the buffer that Pillow sets aside for progressive.
        stream = io.BytesIO()
        image.save(stream, "JPEG", **settings)
    return stream.getvalue()


def _keeps_the_rest(photo: Photo) -> bool:
    coding = photo.storage.jpeg
    if coding is None or not _fits(coding, photo):
        return False
    return Header(io.BytesIO(coding.stream)).frame().marker <= PROGRESSIVE


def _extra_losses(photo: Photo) -> list[str]:
    if len(photo.exif or b"") > LONGEST_EXIF:
        return ["JPEG holds only 64 KB of EXIF, so the largest fields are left out."]
    return []


JPEG = Format(
    name="JPEG",
    extensions=(".jpg", ".jpeg", ".jpe", ".jfif"),
    signature=rb"\xff\xd8\xff",
    measure=measure,
    read=read,
    writer=Writer(
        write=write,
        dtypes=("uint8",),
        longest_side=LONGEST_SIDE,
        is_lossy=True,
        keeps_unchanged=_keeps_the_rest,
        alpha=False,
        cmyk=True,
        texts=True,
        jpeg_extras=True,
        working_copies=5,
        extra_losses=_extra_losses,
    ),
)
