"""Writes the picture that a project stands for, at a chosen format, quality and size."""

import itertools
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import cv2
import numpy as np

from unscratch.album.album import AlbumEntry
from unscratch.arrays import Pixels
from unscratch.document.origin import checksum
from unscratch.document.status import ExportRecord
from unscratch.document.work import Project
from unscratch.files import pictures
from unscratch.files.atomic import check_folder, same_file
from unscratch.files.metadata.portable import resized, with_scaled_resolution
from unscratch.files.photo import Photo
from unscratch.options import Option
from unscratch.pipeline.rendering import finished
from unscratch.project.manifest import fingerprint

QUALITY = Option("quality", 92, "JPEG's quality.", minimum=1, maximum=100)
SIZE = Option("size", 2048, "The longest side, in pixels.", minimum=1, maximum=1_000_000)


@dataclass(frozen=True)
class ExportSettings:
    extension: str | None = None
    """By default the photo's own, or TIFF's if that cannot be written."""
    quality: int | None = None
    """Of a JPEG. By default it is compressed as the original was."""
    longest_side: int | None = None
    """A photo that is smaller stays as it is."""

    def check(self) -> None:
        for option, value in ((QUALITY, self.quality), (SIZE, self.longest_side)):
            if value is not None:
                option.checked(value)


def export(
    project: Project, path: Path, settings: ExportSettings
) -> tuple[ExportRecord, list[str]]:
    """Also give sentences about what the file does not hold."""
    settings.check()
    photo = finished(project)
    if settings.longest_side is not None:
        photo = reduced(photo, settings.longest_side)
    messages = pictures.write(path, photo.pixels, like=photo, quality=settings.quality)
    if project.work.mask:
        messages.append("What is marked but not yet repaired is still damaged in it.")
    record = ExportRecord(
        path.absolute(),
        fingerprint(project.work),
        checksum(path),
        settings.quality,
        settings.longest_side,
    )
    return record, messages


def stem_of(entry: AlbumEntry) -> str:
    """Its name without a picture's extension."""
    name = Path(entry.name)
    return name.stem if name.suffix.lower() in pictures.READABLE_EXTENSIONS else name.name


def export_into(
    folder: Path, entry: AlbumEntry, project: Project, settings: ExportSettings
) -> tuple[ExportRecord, list[str]]:
    """Over the photo's own earlier export, if nobody has changed it; or else by a free name."""
    check_folder(folder)
    *taken, path = _names_in(folder, entry, project, settings)
    record, messages = export(project, path, settings)
    # A kill may have come between writing this very picture and recording that.
    twin = next((each for each in taken if checksum(each) == record.sha256), None)
    if twin is not None and not same_file(twin, entry.path):
        path.unlink()
        record = replace(record, path=twin.absolute())
    return record, messages


def _names_in(
    folder: Path, entry: AlbumEntry, project: Project, settings: ExportSettings
) -> Iterator[Path]:
    """Those that are taken, and last the one to write to."""
    own = Path(project.origin.name).suffix
    writable = own.lower() in pictures.WRITABLE_EXTENSIONS
    extension = settings.extension or (own if writable else ".tif")
    earlier, original = entry.status.export, project.origin.path
    if (
        earlier is not None
        and earlier.path.suffix.lower() == extension.lower()
        and same_file(earlier.path.parent, folder)
        and not (original and same_file(earlier.path, original))
        and earlier.is_intact()
    ):
        yield earlier.path
        return
    stem = stem_of(entry) + "-restored" * same_file(folder, entry.path.parent)
    numbered = (f"{stem} ({number})" for number in itertools.count(2))
    for name in itertools.chain([stem], numbered):
        yield (path := folder / (name + extension))
        if not os.path.lexists(path):
            return


def is_up_to_date(entry: AlbumEntry, folder: Path, settings: ExportSettings) -> bool:
    """Whether exporting would only write again what is already there."""
    if (earlier := entry.status.export) is None or earlier.fingerprint != entry.fingerprint:
        return False
    extension = settings.extension or Path(entry.name).suffix
    made_with = ExportSettings(earlier.path.suffix.lower(), earlier.quality, earlier.longest_side)
    return (
        made_with == replace(settings, extension=extension.lower())
        and same_file(earlier.path.parent, folder)
        and earlier.is_intact()
    )


def reduced(photo: Photo, longest_side: int) -> Photo:
    """It prints at the size that it did. The infrared and saved selections are left out."""
    height, width = photo.pixels.shape[:2]
    if (scale := longest_side / max(height, width)) >= 1:
        return photo
    size = max(round(width * scale), 1), max(round(height * scale), 1)

    def averaged(values: Pixels) -> Pixels:
        wide = values.astype(np.float32) if values.dtype == np.float16 else values
        small = cv2.resize(np.ascontiguousarray(wide), size, interpolation=cv2.INTER_AREA)
        return np.asarray(small, values.dtype)

    small = replace(
        photo,
        pixels=averaged(photo.pixels),
        alpha=None if photo.alpha is None else averaged(photo.alpha),
        infrared=None,
        extra_channels=None,
    )
    return with_scaled_resolution(resized(small, (width, height)), scale)
