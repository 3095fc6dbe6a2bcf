"""The photo that a project stands for."""

from dataclasses import replace

from unscratch.document.fill import Picture
from unscratch.document.project import Project
from unscratch.document.selection import Selection
from unscratch.document.work import Work
from unscratch.files.metadata.portable import resized, with_scaled_resolution
from unscratch.files.photo import Photo
from unscratch.files.pictures import round_to_source_depth
from unscratch.files.reducing import averaged, how_to_average
from unscratch.files.transparency import keep_premultiplied, with_holes_filled


def finished(project: Project) -> Photo:
    """The visible repairs laid over the original, with its texture, tone and framing.

    Save it with `write(path, photo.pixels, like=photo)`. Do not write to its pixels: where nothing
    was done, they are the original's own.
    """
    return project.work.finish.applied(repaired(project.photo, project.work))


def repaired(photo: Photo, work: Work, in_place: bool = False) -> Photo:
    """The photo under its visible repairs. `in_place` writes them into its own pixels."""
    if not (fills := work.fills):
        return photo
    picture = Picture(photo.pixels, fills)
    pixels = picture.flattened() if in_place else picture.copy()
    round_to_source_depth(pixels, photo)
    photo = replace(photo, pixels=pixels)
    if photo.alpha is None:
        return photo
    changed = Selection.union(*(fill.where for fill in fills)).dense()
    photo = with_holes_filled(photo, changed)
    keep_premultiplied(photo, changed)
    return photo


def reduced(photo: Photo, longest_side: int) -> Photo:
    """It prints at the size that it did. The infrared and saved selections are left out."""
    height, width = photo.pixels.shape[:2]
    if (scale := longest_side / max(height, width)) >= 1:
        return photo
    size = max(round(width * scale), 1), max(round(height * scale), 1)

    light, weights = how_to_average(photo)
    small = replace(
        photo,
        pixels=averaged(photo.pixels, size, light, weights),
        alpha=None if photo.alpha is None else averaged(photo.alpha, size),
        infrared=None,
        extra_channels=None,
    )
    return with_scaled_resolution(resized(small, (width, height)), scale)
