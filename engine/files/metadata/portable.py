"""Brings metadata from the state a format's reader found it in to the state `Photo` promises."""

import re
from dataclasses import replace

from unscratch.files.metadata import exif, photoshop, xmp
from unscratch.files.metadata.directories import BYTE, SHORT, UNDEFINED, Directory, Field
from unscratch.files.metadata.move import Move, Size
from unscratch.files.photo import Photo
from unscratch.files.samples import inverse, is_sideways

CREDENTIALS_LEFT_OUT = "The file's content credentials sign the old pixels, and are left out."

_PLACEHOLDERS = ((72, 72), (96, 96))
# How a video, a JPEG and a PNG begin.
_VIEW = re.compile(
    rb"(?P<video>ftyp|RIFF....AVI )|\x89PNG"
    rb"|\xff\xd8\xff(?:[\xc0-\xc4\xdb\xe0-\xef\xfe]\0|\xe1..(?:Exif|http))",
    re.DOTALL,
)


def made_portable(photo: Photo) -> Photo:
    """A photo whose metadata describes its upright pixels, with each kind in its own place."""
    directory, has_trailer = exif.parse(photo.exif), bool(photo.storage.jpeg_trailer)
    resources = photo.storage.photoshop or directory.data(exif.PHOTOSHOP)
    packet = photo.xmp or directory.data(exif.XMP)
    records = photo.iptc or directory.data(exif.IPTC) or photoshop.iptc(resources)
    profile = photo.icc_profile or directory.data(exif.ICC_PROFILE)

    notes = list(photo.notes)
    if photo.exif and not (directory.fields or directory.children) and len(photo.exif) > 32:
        notes.append("The file's EXIF is damaged, and is left out.")
    if xmp.mentions_video(packet) and not has_trailer:
        notes.append("The file also holds a video, which is left out.")

    resolution = _likeliest(photo.resolution, exif.resolution(directory))
    exif.make_portable(directory)
    storage = replace(
        photo.storage,
        photoshop=photoshop.made_portable(resources),
        xmp_extension=xmp.made_portable(photo.storage.xmp_extension),
    )
    photo = replace(
        photo,
        icc_profile=profile or None,
        xmp=xmp.made_portable(packet, has_trailer) or None,
        iptc=records or None,
        resolution=resolution,
        notes=tuple(notes),
        storage=storage,
    )
    height, width = photo.pixels.shape[:2]
    stored = (height, width) if is_sideways(photo.orientation) else (width, height)
    return _moved(photo, directory, Move(stored, photo.orientation))


def as_stored(photo: Photo, orientation: int) -> Photo:
    """With the metadata of a file that holds the pixels turned, and states this orientation."""
    if orientation == 1:
        return photo
    directory, (height, width) = exif.parse(photo.exif), photo.pixels.shape[:2]
    directory.set_numbers(exif.ORIENTATION, SHORT, orientation)
    return _moved(photo, directory, Move((width, height), inverse(orientation)), orientation)


def reframed(photo: Photo, move: Move) -> Photo:
    """A photo whose pixels have been cropped, resized or turned, with its metadata following."""
    if move.changes_size:
        photo = _without_other_views(photo, "uncropped" if move.crop else "at the old size")
    return _moved(photo, exif.parse(photo.exif), move)


def resized(photo: Photo, before: Size) -> Photo:
    """A photo whose pixels have been resampled from `before`, with its metadata following."""
    height, width = photo.pixels.shape[:2]
    return reframed(photo, Move(before, 1, scale=(width / before[0], height / before[1])))


def with_scaled_resolution(photo: Photo, factor: float) -> Photo:
    """Everywhere that a file states it, so that a resized picture prints as large as before."""
    directory, storage = exif.parse(photo.exif), photo.storage
    exif.scale_resolution(directory, factor)
    resources = photoshop.with_scaled_resolution(storage.photoshop, factor)
    stated = photo.resolution
    return replace(
        photo,
        exif=exif.serialise(directory),
        xmp=photo.xmp and xmp.with_scaled_resolution(photo.xmp, factor),
        resolution=stated and (stated[0] * factor, stated[1] * factor),
        storage=replace(storage, photoshop=resources),
    )


def _without_other_views(photo: Photo, how: str) -> Photo:
    """Without the video and the further pictures that show the whole scene."""
    storage, packet, left_out = photo.storage, photo.xmp or b"", []
    if found := _VIEW.search(storage.jpeg_trailer):
        is_video = found["video"] or b"ftyp" in storage.jpeg_trailer
        left_out.append("video" if is_video else "further picture")
        storage, packet = replace(storage, jpeg_trailer=b""), xmp.made_portable(packet)
    packets = xmp.without_pictures(packet), xmp.without_pictures(storage.xmp_extension)
    if packets != (packet, storage.xmp_extension):
        left_out.append("further picture")
    notes = (f"The file's {what} would show the scene {how}, and is left out." for what in left_out)
    return replace(
        photo,
        xmp=packets[0] or None,
        notes=tuple(dict.fromkeys([*photo.notes, *notes])),
        storage=replace(storage, xmp_extension=packets[1]),
    )


def _moved(photo: Photo, directory: Directory, move: Move, stated: int = 1) -> Photo:
    if move.orientation == 1 and not move.changes_size:
        return replace(photo, exif=exif.serialise(directory))
    exif.follow(directory, move)
    resolution, storage = photo.resolution, photo.storage
    if resolution and move.is_sideways:
        resolution = resolution[1], resolution[0]
    return replace(
        photo,
        exif=exif.serialise(directory),
        xmp=photo.xmp and xmp.moved(photo.xmp, move, stated),
        resolution=resolution,
        storage=replace(
            storage,
            photoshop=photoshop.moved(storage.photoshop, move),
            xmp_extension=xmp.moved(storage.xmp_extension, move, stated),
        ),
    )


def exif_with_the_rest(photo: Photo) -> bytes | None:
    """EXIF that also holds what some formats have no other place for."""
    directory = exif.parse(photo.exif)
    exif.set_resolution(directory, photo.resolution)
    if photo.iptc:
        directory.fields[exif.IPTC] = Field(UNDEFINED, photo.iptc)
    if photo.storage.photoshop:
        directory.fields[exif.PHOTOSHOP] = Field(BYTE, photo.storage.photoshop)
    return exif.serialise(directory)


def whole_xmp(photo: Photo) -> bytes:
    return xmp.merged(photo.xmp or b"", photo.storage.xmp_extension)


def per_inch(per_metre: tuple[float, float]) -> tuple[float, float] | None:
    """A resolution that was stored in whole pixels per metre: 11,811 means exactly 300."""
    if min(per_metre) <= 0:
        return None
    across, down = (
        float(round(each) if abs(each - round(each)) < 0.0254 and each >= 1 else each)
        for each in (per_metre[0] * 0.0254, per_metre[1] * 0.0254)
    )
    return across, down


def _likeliest(*stated: tuple[float, float] | None) -> tuple[float, float] | None:
    """Where a file states two resolutions, one is often a program's default."""
    found = [each for each in stated if each]
    return min(found, key=lambda each: each in _PLACEHOLDERS, default=None)
