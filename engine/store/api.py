"""The public way to write a picture."""

from pathlib import Path

from numpy.typing import ArrayLike

from unscratch.files import pictures
from unscratch.files.atomic import AnyPath
from unscratch.files.paths import is_file
from unscratch.files.photo import Photo


def write(
    path: AnyPath, pixels: ArrayLike, like: Photo | None = None, *, quality: int | None = None
) -> list[str]:
    if not is_file(Path(path)):
        return pictures.write(path, pixels, like, quality=quality)
    from unscratch.store.gate import Gate  # Only a file that is there can be a project's photo.

    return Gate().write(Path(path), pixels, like, quality)


write.__doc__ = pictures.write.__doc__
