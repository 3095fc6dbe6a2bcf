"""Offers back the unsaved work that release 0.1.0 left in its autosave folders after a kill."""

import contextlib
import json
import shutil
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject

from unscratch.album.album import AlbumEntry
from unscratch.app.gui.background import Task, gui_dispatcher
from unscratch.app.gui.editing.activity import Activity
from unscratch.app.gui.storage.autosaver import Autosaver
from unscratch.app.gui.storage.opener import Opener
from unscratch.app.gui.widgets.banner import Banner
from unscratch.document.project import Project

_NOTE = "autosave.json"


class LegacyAutosave:
    """A project folder. Its lock lasts as long as its process, so a free one was abandoned."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.name = "a photo"
        self.project_path: Path | None = None
        self.when = datetime.now()
        self.lock = QLockFile(f"{folder}.lock")
        self.lock.setStaleLockTime(0)

    @classmethod
    def abandoned(cls, root: Path) -> list["LegacyAutosave"]:
        """Claim the work that dead processes left, the newest first, and delete the rest."""
        found = []
        for folder in root.iterdir() if root.is_dir() else ():
            if not folder.is_dir() or not (autosave := cls(folder)).lock.tryLock(0):
                continue
            if not (folder / _NOTE).exists():
                autosave.discard()
                continue
            with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
                note = json.loads((folder / _NOTE).read_bytes())
                autosave.name = str(note["name"])
                autosave.project_path = Path(note["project"]) if note["project"] else None
                autosave.when = datetime.fromtimestamp((folder / _NOTE).stat().st_mtime)
            found.append(autosave)
        return sorted(found, key=lambda each: each.when, reverse=True)

    def discard(self) -> None:
        (self.folder / _NOTE).unlink(missing_ok=True)
        shutil.rmtree(self.folder, ignore_errors=True)
        self.lock.unlock()


class Recovery(QObject):
    """An autosave is deleted once its work has been kept in the present way."""

    def __init__(
        self, activity: Activity, autosaver: Autosaver, opener: Opener, banner: Banner, root: Path
    ) -> None:
        super().__init__(autosaver)
        self._activity, self._autosaver, self._opener = activity, autosaver, opener
        self._banner, self._root = banner, root
        self._on_offer: list[LegacyAutosave] = []
        self._recovered: dict[AlbumEntry | None, LegacyAutosave] = {}
        autosaver.changed.connect(self._discard_if_saved)

    def offer(self) -> None:
        def offer(found: list[LegacyAutosave]) -> None:
            self._on_offer += found
            self._offer_next()

        self._activity.start("", lambda task: LegacyAutosave.abandoned(self._root), offer)

    def close(self) -> None:
        """What is still on offer stays for next time."""
        while self._on_offer:
            self._on_offer.pop().lock.unlock()

    def _offer_next(self) -> None:
        if not self._on_offer:
            return
        autosave = self._on_offer[0]

        def read() -> Project:
            from unscratch.store.originals import open_project

            return open_project(autosave.folder, container=autosave.project_path)

        def adopt() -> None:
            self._recovered[self._autosaver.entry] = self._on_offer.pop(0)
            self._offer_next()

        def recover() -> None:
            self._opener.take(read, then=adopt)

        def discard() -> None:
            _discard(self._on_offer.pop(0))
            self._offer_next()

        when = f"{autosave.when.day} {autosave.when:%B at %H:%M}"
        message = f"Unsaved work on '{autosave.name}' was kept on {when}."
        self._banner.offer(message, {"Recover": recover, "Discard": discard})

    def _discard_if_saved(self, entry: AlbumEntry) -> None:
        if entry in self._recovered and entry.stamp is not None:
            _discard(self._recovered.pop(entry))


def _discard(autosave: LegacyAutosave) -> None:
    Task(lambda task: autosave.discard(), gui_dispatcher()).start()  # It must outlive the window.
