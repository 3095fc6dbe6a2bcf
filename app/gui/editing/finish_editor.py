"""The edits to the whole print. It knows no widget."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar, cast

from PySide6.QtCore import QObject, Signal

from unscratch.app.gui.editing.activity import Activity, Job
from unscratch.app.gui.editing.document import Document
from unscratch.document.work import Work
from unscratch.errors import InputError
from unscratch.files.photo import Photo
from unscratch.finishing.fading import Fading
from unscratch.finishing.finish import Finish
from unscratch.finishing.framing import Framing
from unscratch.finishing.screen import Screen
from unscratch.finishing.tone import Tone
from unscratch.pipeline.print_analysis import (
    colour_at,
    detect_screen,
    estimate_fading,
    level_counts,
)

Result = TypeVar("Result")
_COUNTING = "Counting the levels"
_JUDGING = "Judging the fading"
_LOOKING = "Looking for texture"


class FinishEditor(QObject):
    levels_counted = Signal(object)
    """The histogram, as `level_counts` gives it."""

    def __init__(self, document: Document, activity: Activity) -> None:
        super().__init__(document)
        self._document, self._activity = document, activity
        self._jobs: dict[str, Job] = {}
        self._counted: tuple[Framing, Tone] | None = None
        self._analysed: dict[str, tuple[Work, Any]] = {}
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
        self.set(name, merge, tone=self.finish.tone.changed(**fields))

    def turn(self, name: str, orientation: int) -> None:
        self.set(name, framing=self.finish.framing.then(orientation))

    def reset(self) -> None:
        self.set("Reset the Whole Print", framing=Framing(), tone=Tone(), screen=Screen())

    def toggle_unfade(self) -> None:
        """Turning it on estimates the fading afresh, so that it follows a new crop."""
        if self.finish.tone.fading is not None:
            self.set_tone("Leave Faded", merge=False, unfade=0.0, fading=None)
            return

        def take(fading: Fading) -> None:
            self.set_tone("Restore Fading", merge=False, unfade=1.0, fading=fading)
            if fading.is_slight:
                self._activity.message_posted.emit(
                    "This photo has hardly faded; the levels can do more."
                )

        self._analyse(_JUDGING, estimate_fading, take)

    def toggle_descreen(self) -> None:
        if self.finish.screen.peaks:
            self.set("Keep Paper Texture", screen=Screen())
            return

        def take(screen: Screen) -> None:
            if screen:
                self.set("Remove Paper Texture", screen=screen)
            else:
                self._activity.message_posted.emit("No paper texture or halftone screen was found.")

        self._analyse(_LOOKING, detect_screen, take)

    def pick_grey(self, row: int, column: int) -> None:
        grey = colour_at(self._document.photo, self._document.work, row, column)
        self.set_tone("Pick Grey", merge=False, grey=grey)

    def analyse_ahead(self) -> None:
        """Unseen, so that fading and texture answer at once when they are turned on."""
        if self._document.is_open and self.finish.tone.fading is None:
            self._analyse(_JUDGING, estimate_fading, None)
        if self._document.is_open and not self.finish.screen.peaks:
            self._analyse(_LOOKING, detect_screen, None)

    def count_levels(self) -> None:
        """Unless the last histogram still holds, as it does while the points are dragged."""
        if not self._document.is_open:
            return
        photo, work = self._document.photo, self._document.work
        state = work.finish.framing, replace(work.finish.tone, black=0.0, white=1.0, midtone=1.0)
        if state != self._counted:
            self._counted = state
            self._activity.drop(self._jobs.get(_COUNTING))
            self._jobs[_COUNTING] = self._activity.start(
                "", lambda task: level_counts(photo, work), self.levels_counted.emit
            )

    def start(
        self, label: str, compute: Callable[[], Result], take: Callable[[Result], None]
    ) -> None:
        """In the background. It is dropped if another photo opens."""
        self.drop(label)
        self._jobs[label] = self._activity.start(label, lambda task: compute(), take)

    def drop(self, label: str) -> None:
        self._activity.drop(self._jobs.get(label))

    def _analyse(
        self,
        label: str,
        analysis: Callable[[Photo, Work], Result],
        take: Callable[[Result], None] | None,
    ) -> None:
        """A result holds until the crop or the damage changes. Without `take` it is only kept."""
        photo, work = self._document.photo, self._document.work

        def keep(result: Result) -> None:
            self._analysed[label] = work, result
            if take is not None:
                take(result)

        then, result = self._analysed.get(label, (None, None))
        if then is not None and _shows_the_same(then, work):
            keep(cast(Result, result))
        elif take is not None:
            self.start(label, lambda: analysis(photo, work), keep)
        else:
            self.drop(key := f"{label} ahead")
            self._jobs[key] = self._activity.start("", lambda task: analysis(photo, work), keep)

    def _reset(self) -> None:
        self._counted = None
        self._analysed.clear()
        while self._jobs:
            self._activity.drop(self._jobs.popitem()[1])


def _shows_the_same(one: Work, other: Work) -> bool:
    is_damage_same = one.mask is other.mask and one.repairs is other.repairs
    return is_damage_same and (one.hidden, one.finish.framing) == (
        other.hidden,
        other.finish.framing,
    )
