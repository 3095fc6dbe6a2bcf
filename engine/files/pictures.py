"""Read a picture by its content; write one by its extension."""

import io
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import BinaryIO

from numpy.typing import ArrayLike

from unscratch.arrays import Pixels
from unscratch.errors import InputError, short_message
from unscratch.files import fitting
from unscratch.files.atomic import AnyPath, is_unsupported, reason, replacing
from unscratch.files.formats import registry
from unscratch.files.formats.format import CameraRaw, Format, Size, Unavailable, Unreadable, Writer
from unscratch.files.metadata.portable import made_portable
from unscratch.files.paths import native
from unscratch.files.photo import Photo
from unscratch.files.samples import bands, narrowed, widened

MOST_PIXELS = 1_000_000_000

_RAW_EXTENSIONS = (".dng", ".nef", ".fff", ".3f")  # Of scanners' files and of cameras' alike.
READABLE_EXTENSIONS = (
    *(name for each in registry.FORMATS for name in each.extensions),
    ".j2k",
    *_RAW_EXTENSIONS,
)
WRITABLE_FORMATS = {each.name: each.extensions for each in registry.FORMATS if each.writer}
WRITABLE_EXTENSIONS = tuple(name for names in WRITABLE_FORMATS.values() for name in names)
LOSSY_EXTENSIONS = tuple(
    name
    for each in registry.FORMATS
    if each.writer and each.writer.is_lossy
    for name in each.extensions
)


def read(path: AnyPath) -> Photo:
    """Read a picture, whatever its extension says, with all that its file holds besides.

    Parameters
    ----------
    path : str or path-like
        A TIFF, PNG, JPEG, WebP, JPEG XL, JPEG 2000, BMP, AVIF, GIF or binary PNM file, or a
        scanner's raw file (linear DNG, NEF, FFF, 3F). HEIC needs the `heic` extra.

    Returns
    -------
    photo : Photo
        Its `pixels` are upright, in uint8, uint16 or float as the file has them. Depths in
        between, such as 1 or 12 bits, are stretched over the whole range of the next type up.

    Raises
    ------
    InputError
        If the file is missing, damaged, of an unsupported kind, or past one gigapixel.

    See Also
    --------
    write : Takes the photo as `like`, to carry over everything but the pixels.

    Notes
    -----
    Alpha and infrared are kept apart from `pixels`. An ICC profile is kept, and not applied.

    Examples
    --------
    >>> import numpy as np, unscratch
    >>> _ = unscratch.write("scan.tif", np.zeros((4, 6, 3), np.uint16))
    >>> photo = unscratch.read("scan.tif")
    >>> photo.format, photo.pixels.shape, photo.pixels.dtype.name
    ('TIFF', (4, 6, 3), 'uint16')
    """
    with _opened(path) as (file, kind, _):
        return made_portable(replace(kind.read(file), format=kind.name))


def measure(path: AnyPath) -> Size:
    """A picture's size as it is stored, from its header alone."""
    with _opened(path) as (_, _, size):
        return size


def is_camera_raw(path: Path) -> bool:
    """Whether a file that is named as a scanner's might be holds a camera's mosaic."""
    try:
        if path.suffix.lower() in _RAW_EXTENSIONS:
            measure(path)
    except InputError as error:
        return isinstance(error.__cause__, CameraRaw)
    return False


def write(
    path: AnyPath, pixels: ArrayLike, like: Photo | None = None, *, quality: int | None = None
) -> list[str]:
    """Write a picture in the format of its extension.

    Parameters
    ----------
    path : str or path-like
        Ending in .tif, .png, .jpg, .webp, .jxl, .jp2 or .bmp, or with the `heic` extra in .heic.
        All but JPEG and HEIC are lossless, and TIFF holds the most.
    pixels : (H, W) or (H, W, C) array_like
        In uint8, uint16, or float with white at 1 (or at 255 or 65,535, if most values are above
        1). A second or a fourth channel is alpha, unless `like` is CMYK.
    like : Photo, optional
        The photo whose alpha, infrared, profile, metadata and compression to carry over. From a
        JPEG of the same size, a JPEG also takes every block in which no pixel has changed.
    quality : int, optional
        From 1 to 100, to compress all of a JPEG afresh. Other formats ignore it.

    Returns
    -------
    losses : list of str
        A sentence for each thing that the file cannot hold; empty if it holds everything.

    Raises
    ------
    InputError
        If the extension, the array or `quality` is unusable, or the file cannot be written.

    Notes
    -----
    A file that is already there is replaced, by renaming, so a failure leaves it whole. If a
    project depends on it, it is first kept as "NAME (original).EXT", and a sentence says so.

    Examples
    --------
    >>> import numpy as np, unscratch
    >>> pixels = np.zeros((4, 6, 3), np.uint8)
    >>> scan = unscratch.Photo(pixels, infrared=np.zeros((4, 6), np.uint8))
    >>> unscratch.write("fixed.tif", pixels, like=scan)
    []
    >>> unscratch.write("fixed.png", pixels, like=scan)
    ['PNG cannot hold the infrared channel.']
    """
    return write_through(replacing(path), path, pixels, like, quality)


def write_through(
    place: AbstractContextManager[Path],
    path: AnyPath,
    pixels: ArrayLike,
    like: Photo | None,
    quality: int | None = None,
) -> list[str]:
    """`write`, with the caller's own stand-in for `replacing(path)`."""
    if quality is not None and not (isinstance(quality, Integral) and 1 <= quality <= 100):
        raise InputError(f"The quality must be a whole number from 1 to 100, not {quality!r}.")
    photo, lost = fitting.assembled(pixels, like)
    if quality is not None:
        photo = replace(photo, storage=replace(photo.storage, quality=int(quality)))
    kind, writer, changes = _plan(path, photo)
    lost = [*photo.notes, *lost, *(change.loss for change in changes if change.loss)]
    with place as partial:
        for change in changes:
            photo = change.apply(photo)
        try:
            lost += _encode(writer, photo, partial)
        except (RuntimeError, ValueError) as error:
            raise InputError(
                f"Cannot write '{path}': the {kind.name} encoder refused the picture "
                f"({short_message(error)})."
            ) from error
    return lost


def _encode(writer: Writer, photo: Photo, path: Path) -> list[str]:
    """TIFF's writer goes back to its header, which a WebDAV or FTP share does not allow."""
    try:
        with path.open("wb") as file:
            return writer.write(file, photo) or []
    except OSError as error:
        if not is_unsupported(error):
            raise
    with tempfile.TemporaryFile() as local, path.open("wb") as file:
        messages = writer.write(local, photo) or []
        local.seek(0)
        shutil.copyfileobj(local, file)
    return messages


def losses(path: AnyPath, like: Photo) -> list[str]:
    """What `write` would say of this photo's pixels, or the `InputError` it would raise."""
    photo, _ = fitting.assembled(like.pixels, like)
    _, _, changes = _plan(path, photo)
    return [*like.notes, *(change.loss for change in changes if change.loss)]


def lossiness(path: AnyPath, like: Photo) -> str | None:
    """A sentence if writing this photo there would change its pixels away from the repairs."""
    kind, writer = writer_for(path)
    if not writer.is_lossy or writer.keeps_unchanged(like):
        return None
    return f"{kind.name} changes every pixel a little; TIFF or PNG would not."


def round_to_source_depth(pixels: Pixels, like: Photo) -> None:
    """Round repairs in place to a depth such as 1 or 12 bits, so that `write` can keep it."""
    if (bits := like.storage.bits) and pixels.dtype == like.pixels.dtype:
        for rows in bands(pixels):
            pixels[rows] = widened(narrowed(pixels[rows], bits), bits)


def writer_for(path: AnyPath) -> tuple[Format, Writer]:
    """The format that a path's extension asks for."""
    extension = Path(path).suffix
    kind = registry.by_extension(extension)
    if kind is None or kind.writer is None:
        problem = f"the extension '{extension}' is not a format that can be written"
        choices = ", ".join(names[0] for names in WRITABLE_FORMATS.values())
        raise InputError(
            f"Cannot write '{path}': {problem if extension else 'it has no extension'}; "
            f"choose from {choices}."
        )
    return kind, kind.writer


def _plan(path: AnyPath, photo: Photo) -> tuple[Format, Writer, list[fitting.Change]]:
    kind, writer = writer_for(path)
    if (side := max(photo.pixels.shape[:2])) > writer.longest_side:
        raise InputError(
            f"Cannot write '{path}': {kind.name} holds up to {writer.longest_side:,} pixels a "
            f"side, and the picture has {side:,}."
        )
    try:
        return kind, writer, list(fitting.changes(photo, kind.name, writer))
    except Unavailable as error:
        raise InputError(f"Cannot write '{path}': {error}.") from error


@contextmanager
def _opened(path: AnyPath) -> Iterator[tuple[BinaryIO, Format, Size]]:
    """A file within the limits, at its start. Failures within become one sentence."""
    name = "picture"
    try:
        if native(path).is_dir():
            raise Unreadable("it is a folder")
        with native(path).open("rb") as opened:
            file: BinaryIO = opened if opened.seekable() else io.BytesIO(opened.read())
            kind = registry.by_content(file.read(32))
            name = kind.name
            file.seek(0)
            size = _checked(kind.measure(file))
            file.seek(0)
            yield file, kind, size
    except (Unreadable, Unavailable) as error:
        raise InputError(f"Cannot read '{path}': {error}.") from error
    except (MemoryError, ImportError):  # The file is not to blame.
        raise
    except NotImplementedError as error:
        raise InputError(
            f"Cannot read '{path}': it is an unsupported kind of {name} ({short_message(error)})."
        ) from error
    except Exception as error:  # Decoders report damage with every kind of exception.
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"Cannot read '{path}': {reason(error)}.") from error
        raise InputError(
            f"Cannot read '{path}': its {name} data is damaged or truncated "
            f"({short_message(error)})."
        ) from error


def _checked(size: Size) -> Size:
    if min(size.width, size.height) <= 0:
        raise Unreadable("its header gives it no pixels")
    if size.width * size.height > MOST_PIXELS:
        raise Unreadable(
            f"it is {size.width:,}×{size.height:,} pixels, which is over the limit of 1 gigapixel"
        )
    return size
