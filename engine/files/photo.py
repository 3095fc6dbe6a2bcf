"""A picture with everything else that its file held."""

from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property

from numpy.typing import ArrayLike

from unscratch.arrays import Pixels, checked_pixels
from unscratch.files.light import Light
from unscratch.files.metadata import colour


@dataclass(frozen=True)
class JpegCoding:
    """How a JPEG was compressed. Compressing the same way again loses the least."""

    tables: tuple[tuple[int, ...], ...]
    subsampling: tuple[int, int] = (1, 1)
    progressive: bool = False
    is_rgb: bool = False
    stream: bytes = field(default=b"", repr=False)
    """The source without its metadata, whose blocks can be copied."""
    shape: tuple[int, ...] = ()
    """Of the upright pixels that it decodes to."""
    orientation: int = 1


@dataclass(frozen=True)
class Storage:
    """How the source was stored, for writers to follow. Not part of the public interface."""

    bits: int | None = None
    """The file's bits per sample, where they are fewer than the array's."""
    premultiplied: bool = False
    min_is_white: bool = False
    infrared_on_own_page: bool = False
    infrared_subfile_type: int = 0
    """SilverFast marks its page as a mask, and some readers go by that."""
    tiff_compression: int | None = None
    jpeg: JpegCoding | None = None
    jpeg_segments: tuple[bytes, ...] = ()
    """Programs' and cameras' private ones, whole."""
    jpeg_trailer: bytes = b""
    """What followed the JPEG's end, such as a motion photo's video."""
    quality: int | None = None
    """The JPEG quality that the caller has asked for."""
    png_chunks: tuple[tuple[bytes, bytes], ...] = ()
    texts: tuple[tuple[str, str], ...] = ()
    """PNG's keywords with their texts, and JPEG's comments. Bytes not in UTF-8 are surrogates."""
    photoshop: bytes = b""
    """Photoshop's image resources."""
    xmp_extension: bytes = b""
    """The part of the XMP that a JPEG held in further segments."""


@dataclass(frozen=True, eq=False)
class Photo:
    """A picture with everything else that its file held.

    `read` gives one, and `write` takes one as `like` to carry it all over. It is a frozen
    dataclass: use `dataclasses.replace` for a changed copy. Give it to the functions that find
    and inpaint damage in place of its pixels, and they follow its transfer curve and transparency.

    Attributes
    ----------
    pixels : ndarray
        Upright: (H, W) grey, (H, W, 3) RGB, or (H, W, 4) CMYK in which zero is no ink.
    alpha : (H, W) ndarray or None
        Zero is transparent.
    infrared : (H, W) ndarray or None
        A film scanner's infrared pass, which `detect` and `restore` can use.
    extra_channels : (H, W, N) ndarray or None
        Such as a TIFF's saved selections. They are carried over and never repaired.
    icc_profile, exif, xmp, iptc : bytes or None
        The metadata. `exif` is a TIFF structure for the upright picture, without a thumbnail.
    resolution : (float, float) or None
        Pixels per inch, across and down.
    format : str
        The source's format by its content, such as "TIFF".
    is_cmyk, is_lossy : bool
        Whether the channels are inks, and whether the source was compressed with loss.
    orientation : int
        The EXIF orientation that reading has already applied.
    notes : tuple of str
        Sentences about what the file holds and this object does not, such as further pages.

    Examples
    --------
    >>> import numpy as np, unscratch
    >>> pixels = np.zeros((2, 3), np.uint8)
    >>> _ = unscratch.write("scan.tif", pixels, unscratch.Photo(pixels, resolution=(300, 300)))
    >>> unscratch.read("scan.tif").resolution
    (300.0, 300.0)
    """

    pixels: Pixels = field(repr=False)
    alpha: Pixels | None = field(default=None, repr=False)
    infrared: Pixels | None = field(default=None, repr=False)
    extra_channels: Pixels | None = field(default=None, repr=False)

    _: KW_ONLY
    icc_profile: bytes | None = field(default=None, repr=False)
    exif: bytes | None = field(default=None, repr=False)
    xmp: bytes | None = field(default=None, repr=False)
    iptc: bytes | None = field(default=None, repr=False)
    resolution: tuple[float, float] | None = None

    format: str = ""
    is_cmyk: bool = False
    is_lossy: bool = False
    orientation: int = 1
    notes: tuple[str, ...] = ()
    storage: Storage = field(default=Storage(), repr=False)

    @cached_property
    def stated_profile(self) -> bytes | None:
        """The ICC profile, or one for what the file states by numbers. Not public."""
        if self.is_cmyk:
            return self.icc_profile
        is_grey = self.pixels.ndim == 2 or self.pixels.shape[2] < 3
        chunks = dict(self.storage.png_chunks)
        return colour.stated_profile(self.icc_profile, chunks, self.exif, is_grey)

    @cached_property
    def light(self) -> Light:
        """What the pixels' numbers mean. Not part of the public interface."""
        return Light.of(self.pixels, self.stated_profile, self.is_cmyk)


def as_photo(source: Photo | ArrayLike) -> Photo:
    """A caller's photo or bare array, checked."""
    if not isinstance(source, Photo):
        return Photo(checked_pixels(source))
    pixels = checked_pixels(source.pixels)
    return source if pixels is source.pixels else replace(source, pixels=pixels)
