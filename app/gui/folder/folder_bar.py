"""The line above the filmstrip: how far the album has come, and what to do with all of it."""

from collections.abc import Mapping

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QAction, QResizeEvent
from PySide6.QtWidgets import QFrame, QHBoxLayout, QProgressBar, QSizePolicy, QToolButton

from unscratch.album.album import Exported
from unscratch.app.gui.folder.browser import Browser
from unscratch.app.gui.folder.repair_all import RepairAll
from unscratch.app.gui.storage.opener import Opener
from unscratch.app.gui.widgets.controls import button, plain_label, row

_STEPS = 1000
_RECOUNT_MS = 50
_FOR_WORDS = 1.8  # The bar needs so many times the width of its three buttons to label them.


class FolderBar(QFrame):
    """Its buttons stay in their places as their words and the numbers change."""

    def __init__(
        self,
        opener: Opener,
        browser: Browser,
        repair_all: RepairAll,
        actions: Mapping[str, QAction],
    ) -> None:
        super().__init__()
        self._opener, self._browser, self._repair_all = opener, browser, repair_all
        self.place, self.counts = plain_label(), plain_label(role="muted")
        self.place.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.counts.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.doing = plain_label()
        self.progress = QProgressBar(textVisible=False, maximum=_STEPS)
        self.progress.setAccessibleName("Progress of Find and Repair All")
        self.progress.setFixedSize(50, 6)
        self._running = row(self.doing, self.progress, button(actions["stop_all"]))
        self.arranging = button(browser.arranging_menu.menuAction(), labelled=True)
        self.arranging.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        buttons = [button(actions[name], True) for name in ("repair_all", "check", "export_all")]
        self.start = buttons[0]
        # Each starts with its longest words.
        self._widths = {each: each.sizeHint().width() for each in buttons}
        self._recount = QTimer(self, singleShot=True, interval=_RECOUNT_MS)
        self._recount.timeout.connect(self._show_counts)

        self.setObjectName("folderBar")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        line = QHBoxLayout(self)
        line.setContentsMargins(6, 2, 8, 1)
        line.setSpacing(4)
        steps = button(actions["previous_photo"]), self.place, button(actions["next_photo"])
        for widget in (button(actions["grid"]), row(*steps, spacing=0), self.arranging):
            line.addWidget(widget)
        line.addWidget(self.counts, 1)
        for widget in (self._running, *buttons):
            line.addWidget(widget)
        repair_all.changed.connect(self._show_progress)
        browser.changed.connect(self.refresh)
        self._show_progress()

    def refresh(self) -> None:
        photos, total = self._browser.photos, len(self._opener.album)
        place = photos.index_of(self._opener.wanted).row() + 1
        self.place.setText(f"{f'{place:,}' if place else '–'} of {len(photos.entries):,}")
        self.place.setFixedWidth(self.fontMetrics().horizontalAdvance(f"{total:,} of {total:,} "))
        self.arranging.defaultAction().setIconText(self._browser.arrangement.title)
        if not self._recount.isActive():
            self._recount.start()

    def resizeEvent(self, event: QResizeEvent) -> None:
        is_wide, styles = (
            self.width() >= _FOR_WORDS * sum(self._widths.values()),
            Qt.ToolButtonStyle,
        )
        for each, width in self._widths.items():
            each.setMinimumWidth(width if is_wide else 0)
            each.setToolButtonStyle(
                styles.ToolButtonTextBesideIcon if is_wide else styles.ToolButtonIconOnly
            )
        self.refresh()

    def _show_counts(self) -> None:
        album = self._opener.album
        selected = len(self._browser.photos.selected())
        counts = {
            "selected": selected if selected > 1 else 0,
            "repaired": sum(bool(entry.repairs) for entry in album),
            "checked": sum(entry.status.checked for entry in album),
            "exported": sum(entry.exported is Exported.CURRENT for entry in album),
            "to export again": sum(entry.exported is Exported.STALE for entry in album),
            "unreadable": sum(bool(entry.problem) for entry in album),
        }
        parts = [f"{number:,} {what}" for what, number in counts.items() if number]
        self.counts.setToolTip(", ".join(parts))
        while self.fontMetrics().horizontalAdvance("  ·  ".join(parts)) > self.counts.width():
            parts.pop()
        self.counts.setText("  ·  ".join(parts))

    def _show_progress(self) -> None:
        run = self._repair_all
        self._running.setVisible(bool(run.queue))
        self.doing.setText(f"{'' if run.is_running else 'Paused, '}{len(run.queue):,} to go")
        self.progress.setValue(round(run.progress * _STEPS))
