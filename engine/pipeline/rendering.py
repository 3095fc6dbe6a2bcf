"""The photo that a project stands for."""

from dataclasses import replace

from unscratch.document.fill import Picture
from unscratch.document.selection import Selection
from unscratch.document.work import Project, Work
from unscratch.files.photo import Photo
from unscratch.files.pictures import round_to_source_depth
from unscratch.files.transparency import with_holes_filled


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
    return with_holes_filled(photo, Selection.union(*(fill.where for fill in fills)).dense())
