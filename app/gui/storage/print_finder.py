"""Crops a scan to its print, or offers each of several as a photo of its own."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from unscratch.app.gui.editing.editor import Editor
from unscratch.app.gui.editing.finish_editor import FinishEditor
from unscratch.app.gui.storage.autosaver import Autosaver
from unscratch.app.gui.storage.opener import Opener
from unscratch.app.gui.widgets.banner import Banner
from unscratch.finishing.finish import Finish
from unscratch.finishing.framing import Framing
from unscratch.finishing.print_search import Prints, search_prints

_OFFER = "This scan holds"


class PrintFinder(QObject):
    proposed = Signal(Framing)
    """The outline of the photo's one print."""
    searched = Signal()

    def __init__(
        self,
        editor: Editor,
        finish_editor: FinishEditor,
        opener: Opener,
        autosaver: Autosaver,
        offer: Banner,
    ) -> None:
        super().__init__(editor)
        self._document, self._activity = editor.document, editor.activity
        self._finish_editor, self._opener, self._autosaver, self._offer = (
            finish_editor,
            opener,
            autosaver,
            offer,
        )
        self._has_proposed = False
        self.prints: Prints | None = None
        """Of the open photo, once it has been searched."""
        self._document.opened.connect(self._look_at_new_photo)

    def find(self) -> None:
        self._search("Finding the print", crops=True, reports=True)

    def propose(self) -> None:
        """Once for each photo, and only if it has no crop. A cropped one is only searched."""
        framing = self._finish_editor.finish.framing
        if not self._has_proposed and not framing.is_cropped and not framing.angle:
            self._has_proposed = True
            self._search("Finding the print", crops=True, reports=False)
        elif self.prints is None:
            self._search("", crops=False, reports=False, offers=False)

    def stop(self) -> None:
        """So that no crop arrives after the user has left the tool."""
        self._finish_editor.drop("Finding the print")

    def _look_at_new_photo(self) -> None:
        self._has_proposed, self.prints = False, None
        self.searched.emit()
        self._offer.withdraw(_OFFER)
        if self._document.work.finish == Finish() and not self._document.work.repairs:
            self._search("", crops=False, reports=False)

    def _search(self, label: str, crops: bool, reports: bool, offers: bool = True) -> None:
        photo, before = self._document.photo, self._finish_editor.finish.framing

        def take(found: Prints) -> None:
            self.prints, prints = found, list(found.each)
            self.searched.emit()
            if len(prints) > 1 and offers:
                answers = {"Open Each as a Photo": partial(self._split, prints)}
                self._offer.withdraw(_OFFER)
                self._offer.offer(f"{_OFFER} {len(prints)} prints.", answers)
            elif prints and crops and self._finish_editor.finish.framing == before:
                self.proposed.emit(prints[0])
            elif reports:
                self._activity.message_posted.emit(
                    "No print's edges were found; drag the frame or its four corners by hand."
                )

        if self.prints is None:
            self._finish_editor.start(
                label, lambda: search_prints(photo.pixels, photo.is_cmyk), take
            )
        else:
            take(self.prints)

    def _split(self, prints: list[Framing]) -> None:
        project, autosaver = self._document.project, self._autosaver

        def save() -> list[Path]:
            from unscratch.store.prints import split_into_prints

            return split_into_prints(autosaver.store, project, prints)

        self._finish_editor.start("Separating the prints", save, self._opener.add)
