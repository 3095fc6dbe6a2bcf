"""Saves and opens projects. Release 0.1.0 also left them unzipped, as autosaves."""

import contextlib
import math
import shutil
import tempfile
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from unscratch.document.origin import Origin, checksum
from unscratch.document.selection import Selection
from unscratch.document.work import Project, Work
from unscratch.errors import InputError
from unscratch.files.atomic import reason, replacing
from unscratch.files.paths import is_file
from unscratch.files.photo import Photo
from unscratch.files.pictures import measure, read, write
from unscratch.project import manifest
from unscratch.project.archive import ORIGINAL, Store
from unscratch.project.members import Json, MemberReader, MemberWriter, digest_of

_CHUNK = 1 << 22
_METADATA_ROOM = 16_000_000


class ProjectSummary(NamedTuple):
    """What a project says of itself, without a picture being decoded or a checksum taken."""

    origin: Origin
    """Its path is the likeliest place that holds a file."""
    is_linked: bool
    repairs: int
    has_marks: bool
    fingerprint: str | None
    """As `manifest.fingerprint` gives it; None in version 1."""
    data: Mapping[str, Any]
    """The JSON of each extra."""


def open_photo(path: Path) -> Project:
    """A new project for a picture file."""
    photo = read(path)
    height, width = photo.pixels.shape[:2]
    return Project(photo, Origin.of(path), Work(Selection((height, width))), photo.notes)


def save_project(path: Path, project: Project, link: bool = False) -> None:
    """With `link`, it holds no copy of a photo whose own file is still there and unaltered.

    A project that already holds a copy keeps it, since that may be all that its owner has.
    """
    members = MemberWriter()
    text = manifest.describe(project, members, path.absolute().parent)
    with (
        replacing(path) as partial,
        zipfile.ZipFile(partial, "w") as archive,
        contextlib.ExitStack() as stack,
    ):
        archive.writestr(manifest.NAME, text, zipfile.ZIP_DEFLATED)
        earlier = _project_of(project.origin, path, stack)
        if not (link and project.origin.is_intact()) or (earlier and earlier.original):
            with (
                _original_of(project) as (name, source),
                archive.open(name, "w", force_zip64=True) as copy,
            ):
                shutil.copyfileobj(source, copy, _CHUNK)
        for name, encode in members.encoders.items():
            archive.writestr(name, _encoded_before(earlier, name) or encode())


def open_project(
    path: Path, container: Path | None = None, photo_at: Path | None = None
) -> Project:
    """Open a zip or a folder.

    `container` is another project that may hold the original, and `photo_at` where to look for it.
    """
    with _reading(path) as (store, described):
        origin = manifest.origin_in(described, path)
        places = [*filter(None, [photo_at]), *manifest.places_in(described, path)]
        origin, is_altered = _located(origin, places)
        photo = _photo_in(store, described["photo"], replace(origin, container=container))
        if photo is None:
            origin, photo = _retagged(origin, described["photo"], is_altered, path)
            is_altered = False
        reader = MemberReader(store, photo.pixels)
        work, extras = (
            manifest.work_in(described, reader),
            manifest.extras_in(described, reader),
        )
        reference = None
        if described["reference"] is not None:
            reference = reader.array(described["reference"])
            if reference.shape[:2] != photo.pixels.shape[:2]:
                raise ValueError("its reference does not fit the photo")
    altered = (
        f"'{origin.name}' has been altered since this project began; "
        "the project carries on with its own copy of the original."
    )
    return Project(photo, origin, work, (altered,) if is_altered else (), reference, extras)


def summary(path: Path) -> ProjectSummary:
    with _reading(path) as (store, described):
        origin = manifest.origin_in(described, path)
        there = (place for place in manifest.places_in(described, path) if is_file(place))
        return ProjectSummary(
            replace(origin, path=next(there, origin.path)),
            store.original is None,
            len(described["repairs"]),
            described["mask"] is not None,
            described["fingerprint"],
            {name: entry["data"] for name, entry in described["extras"].items()},
        )


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[tuple[Store, Json]]:
    """Failures within become one sentence."""
    try:
        with Store.opened(path) as store:
            yield store, manifest.parse(store)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Every decoder has errors of its own for a damaged file.
        if isinstance(error, OSError) and error.filename == str(path):
            raise InputError(f"Cannot read '{path}': {reason(error)}.") from error
        raise InputError(f"'{path}' is damaged, or is not an Unscratch project.") from error


def _located(origin: Origin, places: list[Path]) -> tuple[Origin, bool]:
    """At the first place that holds the photo as it was; and whether it is there only altered."""
    altered = None
    for place in dict.fromkeys(places) if origin.sha256 else ():
        if (found := checksum(place)) == origin.sha256:
            return replace(origin, path=place), False
        altered = altered or (place if found else None)
    return replace(origin, path=altered or origin.path), altered is not None


def _photo_in(store: Store, described: Json, origin: Origin) -> Photo | None:
    shape, dtype = tuple(described["shape"]), np.dtype(str(described["dtype"]))
    with contextlib.ExitStack() as stack:
        if store.original is None and origin.is_intact():
            assert origin.path is not None
            photo = read(origin.path)
        elif holder := (store if store.original else _container_of(origin, stack)):
            source = _unpacked(holder, math.prod(map(int, shape)) * dtype.itemsize, stack)
            try:
                size = measure(source)
                if size.width * size.height != shape[0] * shape[1]:
                    raise ValueError("its photo is not the one that it describes")
                photo = read(source)
            except InputError as error:
                raise InputError(f"The photo inside '{store.path}' cannot be read.") from error
        else:
            return None
    if shape != photo.pixels.shape or dtype != photo.pixels.dtype:
        raise ValueError("its photo is not the one that it describes")
    return photo


def _retagged(
    origin: Origin, described: Json, is_altered: bool, project: Path
) -> tuple[Origin, Photo]:
    """A linked photo whose file has changed, if its pixels have not."""
    if is_altered and origin.path is not None:
        with contextlib.suppress(InputError):
            photo = read(origin.path)
            same_size = list(photo.pixels.shape) == described["shape"]
            if same_size and digest_of(photo.pixels) == described["pixels_digest"]:
                return replace(origin, sha256=checksum(origin.path)), photo
    trouble = "has been altered" if is_altered else "cannot be found"
    raise InputError(f"The photo '{origin.name}' {trouble}; put the original beside '{project}'.")


def _unpacked(store: Store, pixel_bytes: int, stack: contextlib.ExitStack) -> Path:
    """A project's copy of the photo as a file. Only another program's zip compresses it."""
    name = store.original
    assert name is not None
    if store.archive is None:
        return store.path / name
    stored, size = store.sizes(name)
    store.check(size, max(stored, min(4 * pixel_bytes, 100 * stored) + _METADATA_ROOM))
    folder = stack.enter_context(tempfile.TemporaryDirectory())
    path = Path(folder, ORIGINAL)
    with store.open(name) as packed, path.open("wb") as copy:
        shutil.copyfileobj(packed, copy, _CHUNK)
    return path


def _container_of(origin: Origin, stack: contextlib.ExitStack) -> Store | None:
    """Another project, if it has a copy of this very photo."""
    store = _project_of(origin, origin.container, stack)
    return store if store and store.original else None


def _project_of(origin: Origin, path: Path | None, stack: contextlib.ExitStack) -> Store | None:
    """The project at a path, if there is one and it is of this very photo."""
    if path is not None and origin.sha256 is not None:
        with contextlib.suppress(InputError):
            with _reading(path) as (_, described):
                is_same = described["photo"]["sha256"] == origin.sha256
            return stack.enter_context(Store.opened(path)) if is_same else None
    return None


def _encoded_before(earlier: Store | None, name: str) -> bytes | None:
    """A member's name follows from its content, so an earlier save has done the work."""
    with contextlib.suppress(KeyError, OSError, EOFError, ValueError, zipfile.BadZipFile):
        return earlier.read(name, earlier.sizes(name)[0]) if earlier else None
    return None


@contextlib.contextmanager
def _original_of(project: Project) -> Iterator[tuple[str, IO[bytes]]]:
    """The photo's own file if a copy survives, or else a TIFF of what was read from it."""
    origin = project.origin
    with contextlib.ExitStack() as stack:
        if origin.path is not None and origin.is_intact():
            yield ORIGINAL + origin.path.suffix.lower(), stack.enter_context(origin.path.open("rb"))
        elif (container := _container_of(origin, stack)) and (name := container.original):
            yield name, stack.enter_context(container.open(name))
        else:
            source = Path(stack.enter_context(tempfile.TemporaryDirectory()), "photo.tif")
            write(source, project.photo.pixels, like=project.photo)
            yield ORIGINAL + ".tif", stack.enter_context(source.open("rb"))
