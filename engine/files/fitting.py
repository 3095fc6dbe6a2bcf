"""Fits a photo to what a format can hold, and says what that costs."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from unscratch.arrays import Pixels, checked_pixels, nominal_white
from unscratch.files.formats.format import Writer
from unscratch.files.metadata import colour, xmp
from unscratch.files.metadata.portable import resized
from unscratch.files.photo import Photo
from unscratch.files.samples import by_bands, ideal_inks_as_rgb, rescaled, without_alpha

_PROFILE_SPACES = {1: b"GRAY", 3: b"RGB ", 4: b"CMYK"}
_FURTHER_CHANNELS = {
    "alpha": "transparency",
    "infrared": "infrared channel",
    "extra_channels": "extra channels",
}


class Change(NamedTuple):
    """One step of fitting. Planning steps is cheap; only applying them touches the pixels."""

    apply: Callable[[Photo], Photo]
    loss: str | None = None


def assembled(pixels: ArrayLike, like: Photo | None) -> tuple[Photo, list[str]]:
    """New pixels with whatever of `like` still suits them, and sentences about what does not."""
    array = np.asarray(pixels)
    array = checked_pixels(array * np.uint8(255) if array.dtype == bool else array)
    array = array.astype(array.dtype.newbyteorder("="), copy=False)
    photo, lost = like or Photo(array), []
    for name, words in _FURTHER_CHANNELS.items():
        channel = getattr(photo, name)
        if channel is not None and channel.shape[:2] != array.shape[:2]:
            photo = _without(photo, name)
            lost.append(f"The picture's size has changed, so the {words} cannot be kept.")

    if photo.is_cmyk and array.shape[2:] == (4,):
        photo = replace(photo, pixels=array)
    else:
        shades, alpha = without_alpha(array)
        photo = replace(photo, pixels=shades, is_cmyk=False)
        if alpha is not None:
            photo = replace(photo, alpha=alpha, storage=replace(photo.storage, premultiplied=False))
        elif array.ndim == 3 and array.shape[2] > 4:
            photo = replace(photo, extra_channels=array[..., 3:])
    if like and like.pixels.shape[:2] != array.shape[:2]:
        photo = resized(photo, (like.pixels.shape[1], like.pixels.shape[0]))
    if like and like.icc_profile and _space(photo) not in (_space(like), like.icc_profile[16:20]):
        photo = replace(photo, icc_profile=None)
        lost.append("The picture's channels have changed, so the ICC profile cannot be kept.")
    return photo, lost


def changes(photo: Photo, name: str, writer: Writer) -> Iterator[Change]:
    """The steps, in order, that fit a photo to the format of this name."""
    yield from _channel_changes(photo, name, writer)
    yield from _colour_changes(photo, name, writer)
    yield _depth_change(photo, name, writer)
    yield from _metadata_changes(photo, name, writer)


def _channel_changes(photo: Photo, name: str, writer: Writer) -> Iterator[Change]:
    if photo.alpha is not None:
        opaque = photo.alpha.min() >= nominal_white(photo.alpha.dtype)
        if photo.storage.premultiplied and not writer.further_channels and not opaque:
            yield Change(_with_straight_alpha)
        if not writer.alpha:
            loss = None if opaque else _left_out(name, "transparency (the alpha channel)")
            yield Change(lambda photo: _without(photo, "alpha"), loss)
    if not writer.further_channels:
        if photo.infrared is not None:
            yield Change(_unchanged, _left_out(name, "the infrared channel"))
        if photo.extra_channels is not None:
            yield Change(_unchanged, _left_out(name, "the extra channels"))


def _colour_changes(photo: Photo, name: str, writer: Writer) -> Iterator[Change]:
    chunks = dict(photo.storage.png_chunks)
    # Other programs heed colours stated by numbers only in the format that they came in.
    stays_stated = writer.png_extras if chunks else photo.format == name
    by_numbers = None if photo.icc_profile or stays_stated else photo.stated_profile
    if by_numbers:
        yield Change(lambda photo: replace(photo, icc_profile=by_numbers))
    if writer.dtypes[-1] == "uint8" != photo.pixels.dtype and not photo.light.is_perceptual:
        loss = "Linear light would show bands in 8 bits, so it is given sRGB's curve."
        yield Change(_with_srgb_curve, loss)
        if photo.light.profile and not photo.light.profile.has_own_primaries:
            photo, by_numbers = _without(photo, "icc_profile"), None
    profile = "ICC profile" if photo.icc_profile else "colour space" if by_numbers else None
    if photo.is_cmyk and not writer.cmyk:
        yield Change(_in_rgb, f"{name} cannot hold CMYK, so the colours are converted to RGB.")
    elif photo.pixels.ndim == 2 and not writer.grey:
        yield Change(_grey_as_rgb, profile and _left_out(name, f"a grey {profile}"))
    elif profile and not writer.profile():
        yield Change(
            lambda photo: _without(photo, "icc_profile"), _left_out(name, f"the {profile}")
        )
    if colour.is_unusual(chunks) and not (writer.png_extras or photo.icc_profile):
        yield Change(_unchanged, _left_out(name, "PNG's HDR or other unusual colour settings"))


def _depth_change(photo: Photo, name: str, writer: Writer) -> Change:
    source = photo.pixels.dtype
    exact = (each for each in writer.dtypes if np.dtype(each).kind == source.kind)
    target = np.dtype(
        next((each for each in exact if np.can_cast(source, each)), writer.dtypes[-1])
    )
    is_clipped = source.kind == "f" and target.kind == "u"
    white = photo.light.white if is_clipped else None

    def apply(photo: Photo) -> Photo:
        alpha = None if photo.alpha is None else rescaled(photo.alpha, target)
        return replace(photo, pixels=rescaled(photo.pixels, target, white), alpha=alpha)

    if np.can_cast(source, target):
        return Change(apply)
    loss = f"{name} cannot hold {_depth(source)} samples, so they are reduced to {_depth(target)}"
    return Change(
        apply, loss + (f", clipped to black at 0 and white at {white:g}." if white else ".")
    )


def _metadata_changes(photo: Photo, name: str, writer: Writer) -> Iterator[Change]:
    held = {"EXIF": photo.exif, "XMP": photo.xmp, "IPTC": photo.iptc}
    if not writer.metadata and (kinds := [kind for kind, block in held.items() if block]):
        yield Change(_unchanged, _left_out(name, f"the metadata ({', '.join(kinds)})"))
    # ImageMagick stamps every PNG with its file's dates, which nobody will miss.
    if not writer.texts and any(not key.startswith("date:") for key, _ in photo.storage.texts):
        yield Change(_unchanged, _left_out(name, "the text comments"))
    storage = photo.storage
    private = [kind.decode() for kind, _ in storage.png_chunks if kind[1:2].islower()]
    if private and not writer.png_extras:
        yield Change(_unchanged, _left_out(name, f"PNG's private chunks ({', '.join(private)})"))
    if storage.jpeg_segments and not writer.jpeg_extras:
        sound = ", with a voice note" * any(b"WAVEfmt" in each for each in storage.jpeg_segments)
        yield Change(_unchanged, _left_out(name, f"the JPEG's private segments{sound}"))
    if storage.jpeg_trailer and not writer.jpeg_extras:
        what = "video" if b"ftyp" in storage.jpeg_trailer else "data"
        trailer = f"the {what} that follows the JPEG's end ({len(storage.jpeg_trailer):,} bytes)"
        yield Change(_without_trailer, _left_out(name, trailer))
    for loss in writer.extra_losses(photo):
        yield Change(_unchanged, loss)


def _left_out(name: str, what: str) -> str:
    return f"{name} cannot hold {what}."


def _depth(dtype: np.dtype[Any]) -> str:
    return f"{8 * dtype.itemsize}-bit" + (" floating-point" if dtype.kind == "f" else "")


def _space(photo: Photo) -> bytes | None:
    return _PROFILE_SPACES.get(np.atleast_3d(photo.pixels).shape[2])


def _without_trailer(photo: Photo) -> Photo:
    return replace(photo, xmp=photo.xmp and xmp.made_portable(photo.xmp))


def _unchanged(photo: Photo) -> Photo:
    return photo


def _without(photo: Photo, name: str) -> Photo:
    nothing: dict[str, Any] = {name: None}
    return replace(photo, **nothing)


def _grey_as_rgb(photo: Photo) -> Photo:
    rgb = np.broadcast_to(photo.pixels[..., None], (*photo.pixels.shape, 3))
    return replace(photo, pixels=rgb, icc_profile=None)


def _with_straight_alpha(photo: Photo) -> Photo:
    def divided(shades: Pixels, alpha: Pixels) -> Pixels:
        cover = rescaled(alpha, np.float64).reshape(alpha.shape + (1,) * (shades.ndim - 2))
        return rescaled(rescaled(shades, np.float64) / np.where(cover, cover, 1), shades.dtype)

    assert photo.alpha is not None
    return replace(photo, pixels=by_bands(divided, photo.pixels, photo.alpha))


def _with_srgb_curve(photo: Photo) -> Photo:
    """In 8 bits. It keeps its primaries, if it has any."""
    light = photo.light
    profile = light.profile
    assert profile is not None

    def convert(band: Pixels) -> Pixels:
        shades = profile.with_srgb_curve(light.as_integers(np.atleast_3d(band), np.uint16))
        return shades.reshape(band.shape)

    storage = replace(photo.storage, bits=None, jpeg=None)
    pixels = by_bands(convert, photo.pixels)
    photo = replace(photo, exif=colour.without_colour_space(photo.exif))
    return replace(photo, pixels=pixels, icc_profile=profile.icc_with_srgb_curve(), storage=storage)


def _in_rgb(photo: Photo) -> Photo:
    """CMYK as sRGB: through its profile if it has a usable one, or else as ideal inks."""
    light = photo.light

    def convert(band: Pixels) -> Pixels:
        if light.profile is None:
            return ideal_inks_as_rgb(band)
        linear = light.profile.linear_srgb(light.as_integers(band, np.uint16))
        return rescaled(colour.srgb_encoded(linear.clip(0, 1)), band.dtype)

    storage = replace(photo.storage, jpeg=None)
    rgb = by_bands(convert, photo.pixels)
    return replace(photo, pixels=rgb, is_cmyk=False, icc_profile=None, storage=storage)
