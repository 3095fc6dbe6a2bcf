"""Loads the engine and compiles its kernels after the window has appeared."""

import contextlib

from PySide6.QtCore import QObject, QTimer, Signal

from unscratch.app.gui.background import Task
from unscratch.app.gui.editing.activity import Job
from unscratch.app.gui.editing.editor import Editor
from unscratch.app.gui.loading import load_engine
from unscratch.app.gui.panels.method_panel import MethodPanel
from unscratch.app.gui.widgets.banner import Banner
from unscratch.document.fill import Picture
from unscratch.document.selection import Selection
from unscratch.document.work import Repair, Work
from unscratch.errors import InputError
from unscratch.recipe import Recipe

_SLOW_MS = 3000
_SLOW = (
    "Unscratch is tuning itself to this computer, which it needs to do only once. "
    "You can start painting: repairs are rough at first, and then refined."
)


class StartUp(QObject):
    """Warms up the default method, then the tools, and any other method as it is chosen."""

    ready = Signal()

    def __init__(self, editor: Editor, panel: MethodPanel, banner: Banner) -> None:
        super().__init__(editor)
        self._editor, self._activity = editor, editor.activity
        self._banner = banner
        self._warm: set[str] = set()
        self._first: Job | None = None
        editor.recipe_changed.connect(self._warm_method)
        self._activity.start("Starting", lambda task: load_engine(), panel.set_methods, False)

    def _warm_method(self) -> None:
        recipe = self._editor.recipe
        if recipe.method in self._warm:
            return
        is_first = not self._warm
        self._warm.add(recipe.method)
        label = "Getting ready" if is_first else ""
        job = self._activity.start(
            label, lambda task: _heal_a_speck(recipe, task), cancellable=False
        )
        if is_first:
            self._first = job
            job.task.ended.connect(self._warm_tools)
            QTimer.singleShot(_SLOW_MS, self, self._explain)

    def _explain(self) -> None:
        if self._first is not None:
            self._banner.show_message(_SLOW)

    def _warm_tools(self) -> None:
        first, self._first = self._first, None
        self._banner.withdraw(_SLOW)
        self._editor.repair_queue.is_warm = True
        if first is not None and not first.task.cancelled.is_set():
            job = self._activity.start("", lambda task: _try_the_tools(), self._warn)
            job.task.ended.connect(self.ready)

    def _warn(self, message: str | None) -> None:
        if message is not None:
            self._activity.warned.emit(message)


def _speck() -> tuple[Picture, Selection]:
    from unscratch.driver.warm_up import speck

    return speck()


def _heal_a_speck(recipe: Recipe, task: Task) -> None:
    from unscratch.pipeline.repairing import carry_out

    picture, mask = _speck()
    repair = Repair(1, mask, recipe)
    with contextlib.suppress(InputError):  # The method panel already says why it cannot run.
        carry_out(picture.original, Work(mask).with_repair(repair), repair, task.cancelled)


def _try_the_tools() -> str | None:
    """Gives a sentence if the networks cannot run on this computer."""
    from unscratch.driver.warm_up import warm_up
    from unscratch.inpainters import exemplar
    from unscratch.marking.trace import trace
    from unscratch.operators.network import runtime_error
    from unscratch.pipeline.finding import snapped

    picture, mask = _speck()
    snapped(picture, mask)
    trace(picture, (23, 16), (23, 31))
    warm_up(exemplar.METHOD, exemplar.Options())  # The default method's, for wide holes.
    return runtime_error()
