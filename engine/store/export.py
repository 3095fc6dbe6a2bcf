"""Writes the picture that a project stands for, and records where to and from what."""

import contextlib
import itertools
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from unscratch.document.origin import FileState
from unscratch.document.project import Project
from unscratch.document.status import ExportRecord
from unscratch.errors import InputError
from unscratch.files import atomic, pictures
from unscratch.files.atomic import check_folder, same_file
from unscratch.files.metadata.portable import resized
from unscratch.files.paths import is_file
from unscratch.files.photo import Photo
from unscratch.finishing.finish import Finish
from unscratch.finishing.framing import Framing
from unscratch.options import Option
from unscratch.pipeline.rendering import finished, reduced
from unscratch.pipeline.repairing import with_pending_done
from unscratch.project.encoding import fingerprint
from unscratch.project.file import Header
from unscratch.project.manifest import VERSION
from unscratch.project.names import EARLIER, is_project, photo_named_by, title_of
from unscratch.store.identity import PhotoFile, identity_of, turned_back
from unscratch.store.store import Checkout, Store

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


class ExportOrder(NamedTuple):
    path: Path
    """The picture to write, or with `in_folder` the folder in which to find it a name."""
    settings: ExportSettings = ExportSettings()
    in_folder: bool = False
    is_unasked: bool = False
    """Nobody has agreed to replace what is there, so only the photo's own export may be."""
    leaves_old_project: bool = False
    """Do not bring a project to the present version only to record the export in it."""


class Exported(NamedTuple):
    header: Header | None
    """Of the project afterwards, if it has one."""
    path: Path | None = None
    """None if the export was already up to date."""
    messages: tuple[str, ...] = ()


def export(store: Store, source: Path | Checkout, order: ExportOrder) -> Exported:
    """Export a photo's stored work, or a checkout's, with the tags that its file has now."""
    order.settings.check()
    if isinstance(source, Path):
        header = store.header(source)
        if header and order.in_folder and _is_up_to_date(header, header.summary.fingerprint, order):
            return Exported(header)
    checkout = store.open(source) if isinstance(source, Path) else store.latest(source)
    project, header = checkout.project, checkout.header
    work = project.contents.following_turn(header.followed_turn, project.origin.turn).work
    work = with_pending_done(project.photo, work)
    if order.in_folder and _is_up_to_date(header, fingerprint(work), order):
        return Exported(checkout.header)
    target = Path(os.path.normpath(order.path.absolute()))
    if order.in_folder:
        check_folder(target)
        target = _name_in(target, checkout.path, header, order.settings)

    photo, retagged = _with_newest_tags(finished(replace(project, work=work)), header)
    if order.settings.longest_side is not None:
        photo = reduced(photo, order.settings.longest_side)
    own = [each for each in header.status.exports if same_file(each.path, target)]
    intact = next((each for each in own if each.is_intact()), None)
    if retagged is not None and same_file(retagged.path, target):
        expected = retagged.state
    elif is_photo(checkout, target):  # Anything else there may be a new scan.
        expected = intact.written if intact else project.origin.state
    elif own or order.in_folder:
        expected = (intact or own[-1]).written if own else None
    else:
        expected = FileState.of(target, hashed=False)
    if order.is_unasked and is_file(target) and not (expected and expected.is_at(target)):
        raise InputError(
            f"'{target.name}' has been changed since it was exported; "
            "choose Export As to replace it."
        )

    partial = atomic.partial_for(target)
    atomic.remove_abandoned(partial.parent)
    try:
        staging = atomic.staging(target, partial)
        said = pictures.write_through(staging, target, photo.pixels, photo, order.settings.quality)
        del photo
        takes_place = is_photo(checkout, target)
        record = ExportRecord(
            target,
            FileState.of(partial) or FileState(None),
            fingerprint(work),
            project.origin.state,
            order.settings.quality,
            order.settings.longest_side,
            pixels=identity_of(pictures.read(partial)) if takes_place else None,
            has_own_tags=takes_place and retagged is not None,
        )
        checkout, is_recorded = _announced(store, checkout, record, order.leaves_old_project)
        keep_as = EARLIER if intact and not intact.fingerprint else None
        said += store.gate.commit(partial, target, expected, keep_as)
    finally:
        atomic.discard(partial)
    if work.mask:
        said.append("What is marked but not yet repaired is still damaged in it.")
    recorded = None
    with contextlib.suppress(InputError):  # The announcement stands in for it.
        if is_recorded:
            recorded = store.set_status(checkout.path, lambda status: status.with_export(record))
    return Exported(recorded, target, tuple(said))


def is_photo(checkout: Checkout, path: Path) -> bool:
    """Whether a path is that of the photo's own file, or of the export that has taken its place."""
    own = [checkout.project.origin.path, *(r.path for r in checkout.header.status.replacements)]
    if not any(same_file(record.path, path) for record in checkout.header.status.exports):
        own.append(photo_named_by(checkout.path) or checkout.path)
    return any(each is not None and same_file(each, path) for each in own)


def lossless_extension(photo: Photo) -> str:
    """That of a format which loses nothing of it."""
    is_plain = photo.pixels.itemsize == 1 and not photo.is_cmyk and photo.infrared is None
    fits_png = photo.format == "PNG" or (is_plain and photo.format != "TIFF" and not photo.iptc)
    return ".png" if fits_png else ".tif"


def suggested_extension(project: Project) -> str:
    """A JPEG keeps all its untouched blocks, unless the whole print has been changed."""
    is_as_tagged = project.work.finish == Finish(Framing(orientation=project.origin.turn))
    stays_jpeg = project.photo.format == "JPEG" and is_as_tagged
    return ".jpg" if stays_jpeg else lossless_extension(project.photo)


def stem_of(path: Path) -> str:
    """The name of a photo or a project, without a picture's extension."""
    name = Path(title_of(path) if is_project(path) else path.name)
    return name.stem if name.suffix.lower() in pictures.READABLE_EXTENSIONS else name.name


def _announced(
    store: Store, checkout: Checkout, record: ExportRecord, leaves_old: bool
) -> tuple[Checkout, bool]:
    """Only an export that takes the photo's place depends on being recorded."""
    is_named_oddly = checkout.path == checkout.header.path and not is_project(checkout.path)
    if is_named_oddly or (leaves_old and checkout.header.version < VERSION and not record.pixels):
        return checkout, False
    try:
        checkout = store.commit(checkout, checkout.project.contents)
        if record.pixels is not None and not is_photo(checkout, record.path):
            raise InputError("It is no longer this project's photo.")
        announcement = replace(record, is_complete=False)
        store.set_status(checkout.path, lambda status: status.with_export(announcement))
    except InputError as error:
        if record.pixels is not None:
            raise InputError(f"'{record.path.name}' stays as it is. {error}") from error
        return checkout, False
    return checkout, True


def _with_newest_tags(photo: Photo, header: Header) -> tuple[Photo, PhotoFile | None]:
    """An export in the photo's place is the file that people go on to tag. Also give that file."""
    for path in dict.fromkeys(record.path for record in header.status.replacements):
        file = PhotoFile(path)
        record = file.as_replacement(header)
        if record and (record.has_own_tags or not file.has_bytes_of(record.written)):
            tagged = turned_back(file.photo, file.turn_from(record.pixels) or 1)
            before = tagged.pixels.shape[1], tagged.pixels.shape[0]
            tagged = resized(replace(tagged, pixels=photo.pixels), before)
            return replace(photo, exif=tagged.exif, xmp=tagged.xmp, iptc=tagged.iptc), file
    return photo, None


def _extension(header: Header, settings: ExportSettings) -> str:
    own = Path(header.origin.name).suffix
    return settings.extension or (own if own.lower() in pictures.WRITABLE_EXTENSIONS else ".tif")


def _own_exports(header: Header, folder: Path, settings: ExportSettings) -> Iterator[ExportRecord]:
    """Those that such an export replaces. A small copy never replaces a master, nor the reverse."""
    for record in reversed(header.status.exports):
        if (
            record.pixels is None
            and record.path.suffix.lower() == _extension(header, settings).lower()
            and (record.longest_side is None) == (settings.longest_side is None)
            and same_file(record.path.parent, folder)
            and not (header.origin.path and same_file(record.path, header.origin.path))
            and record.is_intact()
        ):
            yield record


def _name_in(folder: Path, path: Path, header: Header, settings: ExportSettings) -> Path:
    if earlier := next(_own_exports(header, folder, settings), None):
        return earlier.path
    stem = stem_of(path) + "-restored" * same_file(folder, path.parent)
    stems = itertools.chain([stem], (f"{stem} ({number})" for number in itertools.count(2)))
    names = (folder / (each + _extension(header, settings)) for each in stems)
    return next(name for name in names if not os.path.lexists(name))


def _is_up_to_date(header: Header, shown: str | None, order: ExportOrder) -> bool:
    """Whether exporting into a folder would only write again what is already there."""
    record, origin = next(_own_exports(header, order.path, order.settings), None), header.origin
    if record is None or not record.is_complete or record.fingerprint != shown:
        return False
    source = record.source or origin.state
    in_place = [each for each in header.status.replacements if is_file(each.path)]
    return (
        (record.quality, record.longest_side)
        == (order.settings.quality, order.settings.longest_side)
        and (source is None or source.is_at(origin.path))
        and (not in_place or any(each.is_intact() and not each.has_own_tags for each in in_place))
    )
