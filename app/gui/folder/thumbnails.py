"""Small pictures of an album's photos, made only for those in view and cached on disk."""

import contextlib
import hashlib
import os
from collections import OrderedDict
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, QRectF, QSize, QSizeF, Qt, Signal
from PySide6.QtGui import QImage, QPainter, QTransform

from unscratch.album.album import AlbumEntry
from unscratch.album.working_copies import Snapshot
from unscratch.app.gui.background import Task
from unscratch.app.gui.canvas.viewport import Viewport
from unscratch.app.gui.display import Display
from unscratch.app.gui.storage.autosaver import Autosaver
from unscratch.errors import InputError
from unscratch.files.photo import Photo
from unscratch.project.names import is_project

SIZE = QSize(224, 136)
"""Twice what the strip shows, for dense screens."""

_IN_MEMORY = 96
_ON_DISK = 5000


class Thumbnails(QObject):
    """A photo keeps its old thumbnail until the new one is ready."""

    made = Signal(object)

    def __init__(self, autosaver: Autosaver, folder: Path) -> None:
        super().__init__(autosaver)
        self._autosaver, self._folder = autosaver, folder
        self._images: OrderedDict[AlbumEntry, tuple[str | None, QImage]] = OrderedDict()
        self._wanted: Sequence[AlbumEntry] = ()
        self._is_making = self._is_pruned = False
        autosaver.changed.connect(self._make_next)

    @property
    def is_idle(self) -> bool:
        return not self._is_making

    def image(self, entry: AlbumEntry) -> QImage | None:
        return self._images[entry][1] if entry in self._images else None

    def want(self, entries: Sequence[AlbumEntry]) -> None:
        self._wanted = entries
        for entry in filter(self._images.__contains__, self._wanted):
            self._images.move_to_end(entry)
        self._make_next()

    def show_open(self, image: QImage) -> None:
        """The canvas draws the open photo anyway, so its thumbnail costs nothing."""
        if (entry := self._autosaver.entry) is not None:
            self._store(entry, None, _fitted(image))

    def _is_due(self, entry: AlbumEntry) -> bool:
        if entry.problem or not self._autosaver.is_written(entry):
            return False
        if entry not in self._images:
            return True
        return entry is not self._autosaver.entry and self._images[entry][0] != _version(entry)

    def _make_next(self) -> None:
        due = [] if self._is_making else list(filter(self._is_due, self._wanted))
        if not due:
            return
        entry = min(due, key=self._images.__contains__)  # An empty place comes first.
        read, entry_copy, folder = self._autosaver.reader(entry), replace(entry), self._folder
        prune, self._is_pruned, self._is_making = not self._is_pruned, True, True
        is_first = entry not in self._images

        def make(task: Task) -> tuple[str, QImage]:
            if prune:
                _prune(folder)
            return _thumbnail(entry_copy, read, folder, draft_will_do=is_first)

        def end() -> None:
            self._is_making = False
            self._make_next()

        task = Task(make, self)
        task.succeeded.connect(lambda made: self._store(entry, *made))
        task.failed.connect(lambda message: self._autosaver.set_problem(entry, message))
        task.ended.connect(end)
        task.start()

    def _store(self, entry: AlbumEntry, version: str | None, image: QImage) -> None:
        self._images[entry] = version, image
        self._images.move_to_end(entry)
        while len(self._images) > max(_IN_MEMORY, len(self._wanted) + 1):
            self._images.popitem(last=False)
        self.made.emit(entry)


def framed(whole: QImage, viewport: Viewport) -> QImage:
    """A small picture of the whole photo, cropped and turned as the view shows it."""
    frame, (height, width) = viewport.frame.size(), viewport.shape
    size = frame.scaled(QSizeF(SIZE * 3), Qt.AspectRatioMode.KeepAspectRatio)
    image = QImage(size.toSize().expandedTo(QSize(1, 1)), QImage.Format.Format_RGB32)
    image.fill(0)
    scale = size.width() / frame.width() * viewport.scale
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.setTransform(viewport.to_framed * QTransform.fromScale(scale, scale))
        painter.drawImage(QRectF(0, 0, width, height), whole)
    return image


def _version(entry: AlbumEntry) -> str:
    return "" if entry.stamp is None else entry.fingerprint or str(entry.stamp)


def _thumbnail(
    entry: AlbumEntry, read: Callable[[], Snapshot], folder: Path, draft_will_do: bool
) -> tuple[str, QImage]:
    """Also give the version that it shows, which for a draft is that of the untouched photo."""
    from unscratch.album.drafts import draft

    version, path = _version(entry), _cache_path(entry, folder)
    if not (image := QImage(str(path))).isNull():
        return version, image
    if (draft_will_do or not version) and (small := draft(entry.path, 2 * SIZE.width())):
        return "", _drawn(small)
    image = _drawn(_whole(entry, read))
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)
        image.save(str(path), quality=88)
    return version, image


def _cache_path(entry: AlbumEntry, folder: Path) -> Path:
    key = os.fsencode(entry.path) + _version(entry).encode()
    with contextlib.suppress(OSError, ValueError):
        status = entry.path.stat()
        key += b"" if is_project(entry.path) else b"%d %d" % (status.st_size, status.st_mtime_ns)
    return folder / f"{hashlib.sha256(key).hexdigest()[:32]}.jpg"


def _whole(entry: AlbumEntry, read: Callable[[], Snapshot]) -> Photo:
    from unscratch.files import pictures
    from unscratch.pipeline.rendering import finished

    if is_project(entry.path):
        return finished(read().project)
    if entry.stamp is not None:
        with contextlib.suppress(InputError):  # The photo itself can still be opened.
            return finished(read().project)
    return pictures.read(entry.path)


def _drawn(photo: Photo) -> QImage:
    from unscratch.pipeline.rendering import reduced

    photo = reduced(photo, 2 * SIZE.width())
    return _fitted(Display(photo.light).image(photo.pixels))


def _fitted(image: QImage) -> QImage:
    keep, smooth = Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation
    return image.scaled(SIZE, keep, smooth)


def _prune(folder: Path) -> None:
    with contextlib.suppress(OSError):
        newest_first = sorted(folder.glob("*.jpg"), key=lambda path: -path.stat().st_mtime)
        for path in newest_first[_ON_DISK:]:
            path.unlink()
