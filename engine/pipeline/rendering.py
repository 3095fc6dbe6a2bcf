"""The photo that a project stands for."""

from dataclasses import replace

from unscratch.document.fill import Picture
from unscratch.document.selection import Selection
from unscratch.document.work import Project
from unscratch.files.photo import Photo
from unscratch.files.pictures import round_to_source_depth
from unscratch.files.transparency import with_holes_filled


def finished(project: Project) -> Photo:
    """The visible repairs laid over the original, with its texture, tone and framing.

    Save it with `write(path, photo.pixels, like=photo)`. Do not write to its pixels: where nothing
    was done, they are the original's own.
    """
    photo = project.photo
    pixels = Picture(photo.pixels, project.work.fills).whole()
    if pixels.flags.owndata:  # Otherwise nothing was repaired.
        round_to_source_depth(pixels, photo)
    photo = replace(photo, pixels=pixels)
    if photo.alpha is not None and (fills := project.work.fills):
        repaired = Selection(project.work.mask.shape).union(*(fill.where for fill in fills))
        photo = with_holes_filled(photo, repaired.dense())
    return project.work.finish.applied(photo)
