"""What the window remembers from one start to the next."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, Generic, TypeVar

from PySide6.QtCore import QSettings

Kind = TypeVar("Kind")

_VERSION = 1
_MOST_RECENT = 10


class Setting(Generic[Kind]):
    """Stored as JSON. Anything unreadable, or of another type, gives way to the default."""

    def __init__(self, store: QSettings, key: str, default: Kind) -> None:
        self._store, self._key, self._default = store, key, default
        self._watchers: list[Callable[[Kind], object]] = []
        self.value = self.stored()

    def stored(self) -> Kind:
        """The value on disk, which another window may have changed."""
        try:
            value: Kind = json.loads(str(self._store.value(self._key)))
        except ValueError:
            return self._default
        return value if type(value) is type(self._default) else self._default

    def set(self, value: Kind) -> None:
        self._store.setValue(self._key, json.dumps(value))
        if value != self.value:
            self.value = value
            for watcher in self._watchers:
                watcher(value)

    def flip(self: "Setting[bool]") -> None:
        self.set(not self.value)

    def watch(self, watcher: Callable[[Kind], object]) -> None:
        """Call now, and after every change."""
        self._watchers.append(watcher)
        watcher(self.value)


class Preferences:
    def __init__(self, home: Path) -> None:
        store = self.store = QSettings(str(home / "settings.ini"), QSettings.Format.IniFormat)
        if not store.contains("version"):
            store.setValue("version", _VERSION)
        self.theme = Setting(store, "theme", default="dark")
        self.brush_size = Setting(store, "brush_size", default=10)
        self.heal = Setting(store, "heal_as_you_paint", default=True)
        self.snap = Setting(store, "snap_to_damage", default=False)
        self.tolerance = Setting(store, "colour_tolerance", default=12)
        self.colour_scope = Setting(store, "colour_scope", default=0)
        self.grain = Setting(store, "grain", default=True)
        self.cover_halo = Setting(store, "cover_halo", default=True)
        self.options = Setting[dict[str, Any]](store, "method_options", default={})
        self.mask_colour = Setting(store, "mask_colour", default="#ff24c8")
        self.mask_opacity = Setting(store, "mask_opacity", default=55)
        self.geometry = Setting(store, "geometry", default="")
        self.panel_width = Setting(store, "panel_width", default=288)
        self.show_panel = Setting(store, "show_panel", default=True)
        self.bookmarks = Setting[dict[str, str]](store, "bookmarks", default={})
        """The photo that was last open in each folder."""
        self.recent = Setting[list[str]](store, "recent", default=[])

    def add_recent(self, path: Path) -> None:
        self.store.sync()
        newest_first = dict.fromkeys([str(path.absolute()), *map(str, self.recent.stored())])
        self.recent.set(list(newest_first)[:_MOST_RECENT])
