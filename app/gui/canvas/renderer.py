"""Keeps the tiles in view up to date from another thread, so that a frame only copies them."""

import threading
import time
from collections import OrderedDict
from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QImage

from unscratch.app.gui.background import gui_dispatcher
from unscratch.app.gui.canvas.tiles import Scene, Tile, Tiles
from unscratch.document.selection import Key
from unscratch.threads import give_way

_SPARE_TILES = 96
_BATCH_SECONDS = 0.012


class Renderer(QObject):
    """A changed tile keeps its old image until the new one is ready, so nothing flickers."""

    drawn = Signal(object)
    """A list of the tiles that have new images."""
    thumbnail_drawn = Signal(QImage)

    def __init__(self, tiles: Tiles, scene: Scene, parent: QObject) -> None:
        super().__init__(parent)
        self.thumbnail = tiles.thumbnail
        self._tiles = tiles
        self._scene = scene
        self._wanted: tuple[Tile, ...] = ()
        self._images: OrderedDict[Tile, QImage] = OrderedDict()
        self._stale: dict[Tile, None] = {}  # In order of age, so that none starves.
        self._dispatcher = gui_dispatcher()
        self._lock = threading.Lock()
        self._running = self._asked = self._thumbnail_asked = False

    @property
    def is_idle(self) -> bool:
        return not self._running

    def image(self, tile: Tile) -> QImage | None:
        return self._images.get(tile)

    def show(self, scene: Scene) -> None:
        self._scene = scene
        self._wake()

    def want(self, tiles: tuple[Tile, ...]) -> None:
        """Ask for these tiles, the most urgent first."""
        if tiles != self._wanted:
            self._wanted = tiles
            self._wake()

    def want_thumbnail(self) -> None:
        self._thumbnail_asked = True
        self._wake()

    def _wake(self) -> None:
        with self._lock:
            self._asked = True
            if self._running:
                return
            self._running = True
        threading.Thread(target=self._run, name="unscratch-tiles", daemon=True).start()

    def _run(self) -> None:
        try:
            while self._has_work():
                self._draw_some()
        except BaseException:
            self._running = False
            raise

    def _has_work(self) -> bool:
        with self._lock:
            self._running, self._asked = self._asked, False
            return self._running

    def _draw_some(self) -> None:
        wanted = self._wanted
        self._invalidate(self._tiles.show(self._scene), set(wanted))
        queue = [*self._stale, *(tile for tile in wanted if tile not in self._images)]
        deadline = time.perf_counter() + _BATCH_SECONDS
        batch = {}
        for tile in queue:
            give_way()
            batch[tile] = self._tiles.draw(tile)
            self._stale.pop(tile, None)
            if time.perf_counter() > deadline:
                self._asked = True
                break
        if batch:
            self._images.update(batch)
            self._dispatcher.post(self, partial(self._announce, list(batch)))
        if self._thumbnail_asked and not self._asked:
            self._thumbnail_asked = False
            self.thumbnail = self._tiles.draw_thumbnail()
            self._dispatcher.post(self, lambda: self.thumbnail_drawn.emit(self.thumbnail))

    def _announce(self, tiles: list[Tile]) -> None:
        self.drawn.emit(tiles)

    def _invalidate(self, changed: set[Key] | None, wanted: set[Tile]) -> None:
        reached = {
            reduction: {(row // reduction, column // reduction) for row, column in changed or ()}
            for reduction in {tile.reduction for tile in self._images}
        }
        marks_both = self._scene.display_options.marks_on_original
        for tile in list(self._images):
            may_change = marks_both or not tile.original
            if changed is None or (may_change and tile[2:] in reached[tile.reduction]):
                self._stale[tile] = None
            if tile in wanted:
                self._images.move_to_end(tile)
            elif tile in self._stale:
                del self._images[tile], self._stale[tile]
        while len(self._images) > len(wanted) + _SPARE_TILES:
            self._images.popitem(last=False)
