"""Reads a TIFF strip by strip, straight into its upright arrays."""

import io
from collections.abc import Iterator, Sequence
from typing import Any, BinaryIO

import numpy as np
from PIL.TiffImagePlugin import TiffImageFile
from tifffile import COMPRESSION, PHOTOMETRIC, TIFF, TiffFile, TiffFileError, TiffPage

from unscratch.arrays import Pixels, nominal_white
from unscratch.files.formats import dng, infrared_page, pillow
from unscratch.files.formats.format import Size, Truncated, Unreadable, further, read_exactly
from unscratch.files.formats.jpeg_segments import Header, check_scans
from unscratch.files.formats.tiff_pages import Pages, channels, sort_pages
from unscratch.files.metadata import directories, exif
from unscratch.files.metadata.directories import Directory
from unscratch.files.photo import Photo, Storage
from unscratch.files.profiles import usable_profile
from unscratch.files.samples import blank_upright, by_bands, widened

_JPEG = (COMPRESSION.OJPEG, COMPRESSION.JPEG, COMPRESSION.ALT_JPEG, COMPRESSION.JPEG_LOSSY)
_YCBCR_TAGS = (529, 531, 532)
_PIECE_BYTES = 1 << 22


def measure(file: BinaryIO) -> Size:
    with _opened(file) as tiff:
        pages = sort_pages(tiff)
        page, beside = pages.picture, (pages.infrared, pages.maybe_infrared) != (None, None)
        samples = 3 if page.colormap is not None else page.samplesperpixel + beside
        return Size(page.imagewidth, page.imagelength, samples * _dtype(page).itemsize)


def read(file: BinaryIO) -> Photo:
    with _opened(file) as tiff:
        pages = sort_pages(tiff)
        page, places, directory = pages.picture, channels(pages), _metadata(file, pages)
        orientation = exif.orientation(directory)
        wanted = [range(places.colours), _one(places.alpha), _one(places.infrared), places.extra]
        samples, alpha, infrared, extra = _decoded(file, page, wanted, orientation)
        is_linear, profile = page.photometric == PHOTOMETRIC.LINEAR_RAW, None
        if is_linear:
            samples = dng.stretched(samples, directory, _bits(page), orientation)
            stated = usable_profile(directory.data(exif.ICC_PROFILE), places.colours)
            if stated is None or stated.gamma != 1:  # One with a curve is the preview's.
                profile = dng.profile(directory, places.colours)
        pixels = _shades(samples, page)

        own_page, others = pages.infrared, pages.others
        if own_page is not None:
            (infrared,) = _decoded(file, own_page, [[0]], orientation)
        elif pages.maybe_infrared is not None:
            (grey,) = _decoded(file, pages.maybe_infrared, [[0]], orientation)
            if not infrared.size and infrared_page.is_infrared(
                grey[..., 0], pixels, pages.is_from_film_scanner
            ):
                own_page, infrared = pages.maybe_infrared, grey
            else:
                others += 1

        notes = further(others, "page")
        if dng.VERSION in directory.fields:
            notes += dng.notes(directory)
            directory.discard(dng.TAGS)
        if exif.LAYERS in directory.fields:
            notes += ("The file holds Photoshop layers; only the merged picture is kept.",)
        # What other programs wrote about the stack or the samples would mislead them later.
        directory.discard([*_YCBCR_TAGS, exif.LAYERS])
        if any(
            each.is_shaped or each.is_imagej or each.is_ome for each in (page, pages.described_by)
        ):
            directory.discard([exif.DESCRIPTION])
        is_palette = page.photometric == PHOTOMETRIC.PALETTE
        odd_depth = not is_palette and page.sampleformat == 1 and _bits(page) not in (8, 16, 32, 64)
        return Photo(
            pixels,
            alpha[..., 0] if alpha.size else None,
            infrared[..., 0] if infrared.size else None,
            extra if extra.size else None,
            icc_profile=profile,
            exif=exif.serialise(directory),
            is_cmyk=places.colours == 4,
            is_lossy=page.compression in (_JPEG[-1:] if is_linear else _JPEG),
            orientation=orientation,
            notes=notes,
            storage=Storage(
                bits=_bits(page) if odd_depth and not is_linear else None,
                premultiplied=places.premultiplied,
                min_is_white=page.photometric == PHOTOMETRIC.MINISWHITE,
                infrared_on_own_page=own_page is not None,
                infrared_subfile_type=0 if own_page is None else int(own_page.subfiletype),
                tiff_compression=int(page.compression),
            ),
        )


def _opened(file: BinaryIO) -> TiffFile:
    try:
        return TiffFile(file, name="", is_ome=False, is_lsm=False, is_scanimage=False)
    except TiffFileError as error:
        raise Unreadable("the file is truncated, or its TIFF directory is damaged") from error


def _metadata(file: BinaryIO, pages: Pages) -> Directory:
    """Raw scans keep theirs with the preview in front."""
    directory = directories.parse(file, pages.described_by.offset)
    if pages.picture is not pages.described_by:
        own = directories.parse(file, pages.picture.offset)
        is_grey = pages.picture.samplesperpixel < 3
        if is_grey and directory.data(exif.ICC_PROFILE)[16:20] != b"GRAY":
            directory.discard([exif.ICC_PROFILE])
        directory.fields |= own.fields
        directory.children |= own.children
    return directory


def _one(place: int | None) -> list[int]:
    return [] if place is None else [place]


def _bits(page: TiffPage) -> int:
    return page.bitspersample if isinstance(page.bitspersample, int) else 8  # RGB 565 is expanded.


def _dtype(page: TiffPage) -> np.dtype[Any]:
    """The type that holds a page's samples."""
    if page.dtype is None or page.dtype.kind not in "buif":
        raise Unreadable(f"its {page.bitspersample}-bit samples are of an unsupported kind")
    if page.dtype.kind == "f":
        return page.dtype
    return np.dtype(np.uint8 if page.dtype.itemsize == 1 else np.uint16)


def _decoded(
    file: BinaryIO, page: TiffPage, groups: Sequence[Sequence[int]], orientation: int
) -> list[Pixels]:
    """An upright H×W×N array for each group of samples."""
    _check_decodable(file, page)
    size, dtype = (page.imagelength, page.imagewidth), _dtype(page)
    if page.photometric == PHOTOMETRIC.YCBCR and page.compression not in _JPEG[1:]:
        file.seek(0)
        with TiffImageFile(file) as image:  # It converts the colours, and turns the picture itself.
            rgb, _ = pillow.decoded(image)
        return [rgb[..., list(group)] for group in groups]

    arrays = [blank_upright((*size, len(group)), dtype, orientation) for group in groups]
    for first, top, left, piece in _pieces(file, page):
        piece = _full_range(piece[: size[0] - top, : size[1] - left], page, dtype)
        area = np.s_[top : top + piece.shape[0], left : left + piece.shape[1]]
        for group, (_, stored) in zip(groups, arrays, strict=True):
            if list(group) == list(range(first, first + piece.shape[2])):
                stored[area] = piece
                continue
            for place, sample in enumerate(group):
                if 0 <= sample - first < piece.shape[2]:
                    stored[area][..., place] = piece[..., sample - first]
    return [upright for upright, _ in arrays]


def _check_decodable(file: BinaryIO, page: TiffPage) -> None:
    if page.compression not in TIFF.DECOMPRESSORS:
        name = getattr(page.compression, "name", page.compression)
        raise Unreadable(f"its compression ({name}) is not supported")
    length = file.seek(0, io.SEEK_END)
    spans = list(zip(page.dataoffsets, page.databytecounts, strict=False))
    if page.is_contiguous:  # Some writers overstate the last strip.
        spans = [(page.dataoffsets[0], page.nbytes)]
    elif len(spans) < np.prod(page.chunked):
        raise Truncated
    if any(start + size > length for start, size in spans):
        raise Truncated
    # Decoders would invent the rest. Even a blank fax takes a bit for each row.
    if page.nbytes > _PIECE_BYTES and 8 * sum(size for _, size in spans) < page.imagelength:
        raise Truncated
    for start, size in (
        spans if page.compression == COMPRESSION.JPEG and not page.jpegheader else ()
    ):
        if size:
            file.seek(start)
            check_scans(Header(file).frame(), [size])


def _pieces(file: BinaryIO, page: TiffPage) -> Iterator[tuple[int, int, int, Pixels]]:
    """The first sample, the top and the left of each strip or tile, and its H×W×N values."""
    if not page.is_final:
        for values, (plane, _, top, left, _), _ in page.segments(buffersize=8 * _PIECE_BYTES):
            if values is not None:
                yield plane, top, left, values[0]
        return
    # An uncompressed scan is often one strip, which would be a second copy of the picture.
    planes, _, height, width, samples = page.shaped
    stored = np.dtype(page.dtype).newbyteorder(page.parent.byteorder)
    row_bytes = width * samples * stored.itemsize
    step = max(1, _PIECE_BYTES // row_bytes)
    file.seek(page.dataoffsets[0])
    for plane in range(planes):
        for top in range(0, height, step):
            data = read_exactly(file, min(step, height - top) * row_bytes)
            yield plane, top, 0, np.frombuffer(data, stored).reshape(-1, width, samples)


def _full_range(piece: Pixels, page: TiffPage, dtype: np.dtype[Any]) -> Pixels:
    if dtype.kind == "f" or page.photometric == PHOTOMETRIC.PALETTE:
        return piece
    if piece.dtype.kind == "i" or piece.itemsize > 2:
        if piece.min() < 0 or piece.max() > nominal_white(dtype):
            raise Unreadable(
                f"its samples are {page.dtype} beyond 0 to {nominal_white(dtype):.0f}; "
                "save it with unsigned 16-bit or floating-point samples first"
            )
        return piece
    return widened(piece, _bits(page))


def _shades(samples: Pixels, page: TiffPage) -> Pixels:
    """Grey with zero for black, RGB or CMYK."""
    if samples.shape[2] > 1:
        return np.ascontiguousarray(samples)
    grey = samples[..., 0]
    if page.photometric == PHOTOMETRIC.PALETTE:
        palette = _palette(page)
        return by_bands(lambda band: palette.take(band, axis=0, mode="clip"), grey)
    if page.photometric == PHOTOMETRIC.MINISWHITE:
        np.subtract(grey.dtype.type(nominal_white(grey.dtype)), grey, out=grey)
    return grey


def _palette(page: TiffPage) -> Pixels:
    """N×3, in 8 bits if the 16 that TIFF gives each entry hold no more."""
    if page.colormap is None:
        raise Unreadable("its palette is missing")
    palette = np.asarray(page.colormap, np.uint16).T
    if palette.max() <= 255:
        return palette.astype(np.uint8)
    if not (palette % 257).any() or not (palette % 256).any():
        return (palette >> 8).astype(np.uint8)
    return palette
