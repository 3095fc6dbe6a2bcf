"""The edits to the whole print. It knows no widget."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from PySide6.QtCore import QObject

from unscratch.app.gui.editing.activity import Activity, Job
from unscratch.app.gui.editing.document import Document
from unscratch.errors import InputError
from unscratch.finishing.fading import Fading
from unscratch.finishing.finish import Finish
from unscratch.finishing.framing import Framing
from unscratch.finishing.screen import Screen
from unscratch.finishing.tone import Tone
from unscratch.pipeline.print_analysis import colour_at, detect_screen, estimate_fading

Result = TypeVar("Result")


class FinishEditor(QObject):
    def __init__(self, document: Document, activity: Activity) -> None:
        super().__init__(document)
        self._document, self._activity = document, activity
        self._jobs: dict[str, Job] = {}
        document.opened.connect(self._reset)

    @property
    def finish(self) -> Finish:
        return self._document.work.finish

    def set(self, name: str, merge: bool = False, **parts: Any) -> None:
        """What does not fit the photo gets a sentence, and changes nothing."""
        finish = replace(self.finish, **parts)
        try:
            finish.check(self._document.shape)
        except InputError as error:
            self._activity.warned.emit(str(error))
            self._document.changed.emit()  # The controls go back to what is so.
        else:
            self._document.do(name, replace(self._document.work, finish=finish), merge)

    def set_tone(self, name: str, merge: bool = True, **fields: Any) -> None:
        self.set(name, merge, tone=replace(self.finish.tone, **fields))

    def turn(self, name: str, orientation: int) -> None:
        self.set(name, framing=self.finish.framing.then(orientation))

    def reset(self) -> None:
        self.set("Reset the Whole Print", framing=Framing(), tone=Tone(), screen=Screen())

    def toggle_unfade(self) -> None:
        """Turning it on estimates the fading afresh, so that it follows a new crop."""
        if self.finish.tone.fading is not None:
            self.set_tone("Leave Faded", merge=False, unfade=0.0, fading=None)
            return
        photo, work = self._document.photo, self._document.work

        def take(fading: Fading) -> None:
            self.set_tone("Restore Fading", merge=False, unfade=1.0, fading=fading)
            if fading.is_slight:
                self._activity.message_posted.emit(
                    "This photo has hardly faded; the levels can do more."
                )

        self.start("Judging the fading", lambda: estimate_fading(photo, work), take)

    def toggle_descreen(self) -> None:
        if self.finish.screen.peaks:
            self.set("Keep Paper Texture", screen=Screen())
            return
        photo, work = self._document.photo, self._document.work

        def take(screen: Screen) -> None:
            if screen:
                self.set("Remove Paper Texture", screen=screen)
            else:
                self._activity.message_posted.emit("No paper texture or halftone screen was found.")

        self.start("Looking for texture", lambda: detect_screen(photo, work), take)

    def pick_grey(self, row: int, column: int) -> None:
        grey = colour_at(self._document.photo, self._document.work, row, column)
        self.set_tone("Pick Grey", merge=False, grey=grey)

    def start(
        self, label: str, compute: Callable[[], Result], take: Callable[[Result], None]
    ) -> None:
        """In the background. It is dropped if another photo opens."""
        self.drop(label)
        self._jobs[label] = self._activity.start(label, lambda task: compute(), take)

    def drop(self, label: str) -> None:
        self._activity.drop(self._jobs.get(label))

    def _reset(self) -> None:
        while self._jobs:
            self._activity.drop(self._jobs.popitem()[1])
