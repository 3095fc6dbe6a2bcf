"""What is done to the whole print: fading, levels, paper texture and turning."""

import math
from collections.abc import Mapping
from dataclasses import replace

from PySide6.QtCore import QTimer
from PySide6.QtGui import QAction, QHideEvent, QShowEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QPushButton, QVBoxLayout, QWidget

from unscratch.app.gui.editing.finish_editor import FinishEditor
from unscratch.app.gui.widgets.controls import button, plain_label, row, rule
from unscratch.app.gui.widgets.histogram import Histogram
from unscratch.app.gui.widgets.labelled_slider import LabelledSlider
from unscratch.finishing.tone import NARROWEST

_KINDS = {
    "colour": "A colour print",
    "toned": "Monochrome, keep its tone",
    "neutral": "Monochrome, make it neutral",
}
_STEPS_TO_DOUBLE = 60  # Of the mid-tone's gamma.
_SETTLED_MS = 700  # After a change, so that a drag does not start an analysis at every step.


class PrintPanel(QWidget):
    def __init__(self, finish_editor: FinishEditor, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._finish_editor = finish_editor
        self.unfade, self.descreen = QCheckBox("Restore fading"), QCheckBox("Remove paper texture")
        self.strength, self.amount = (
            LabelledSlider("Strength", low=0, high=100, default=100),
            LabelledSlider("Amount", low=0, high=100, default=100),
        )
        self.kind = QComboBox()
        self.kind.addItems(list(_KINDS.values()))
        self.kind.setAccessibleName("Kind of print")
        self.black, self.white = (
            LabelledSlider("Black point", low=0, high=255, default=0, text=str),
            LabelledSlider("White point", low=0, high=255, default=255, text=str),
        )
        self.midtone = LabelledSlider(
            "Mid-tone", low=-100, high=100, default=0, text="{:+d}".format
        )
        self.histogram = Histogram()
        self.pick, self.unpick = QPushButton("Pick Grey"), QPushButton("Clear Grey")
        reset = QPushButton("Reset All")
        for control, name in (
            (self.unfade, "unfade"),
            (self.descreen, "descreen"),
            (self.pick, "grey"),
            (reset, "reset_print"),
        ):
            control.setToolTip(actions[name].toolTip())
            control.clicked.connect(actions[name].trigger)
            control.clicked.connect(self.show_finish)
        turns = (button(actions[name]) for name in ("crop", "turn_left", "turn_right", "flip"))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(12, 10, 12, 12)
        layout.setSpacing(7)
        for part in (
            *(row(*turns, None, reset, spacing=2), rule()),
            *(self.unfade, self.strength, self.kind, rule()),
            *(self.histogram, self.black, self.midtone, self.white),
            *(row(self.pick, self.unpick), rule()),
            *(self.descreen, self.amount),
            plain_label("These change every pixel of the export.", "muted", wrap=True),
        ):
            layout.addWidget(part)
        layout.addStretch()
        tone = finish_editor.set_tone
        self.strength.moved.connect(lambda value: tone("Fading Strength", unfade=value / 100))
        self.kind.activated.connect(lambda at: tone("Kind of Print", kind=list(_KINDS)[at]))
        self.black.moved.connect(self._set_black)
        self.white.moved.connect(self._set_white)
        self.midtone.moved.connect(
            lambda at: tone("Mid-tone", midtone=2 ** (at / _STEPS_TO_DOUBLE))
        )
        self.unpick.clicked.connect(lambda: tone("Clear Grey", merge=False, grey=None))
        self.amount.moved.connect(self._set_amount)
        finish_editor.levels_counted.connect(self.histogram.show_counts)
        self._settled = QTimer(self, singleShot=True, interval=_SETTLED_MS)
        self._settled.timeout.connect(finish_editor.analyse_ahead)

    def showEvent(self, event: QShowEvent) -> None:
        self._finish_editor.count_levels()
        self._finish_editor.analyse_ahead()

    def hideEvent(self, event: QHideEvent) -> None:
        self._settled.stop()

    def show_finish(self) -> None:
        tone, screen = self._finish_editor.finish.tone, self._finish_editor.finish.screen
        self.unfade.setChecked(tone.fading is not None)
        self.descreen.setChecked(bool(screen.peaks))
        for control in (self.strength, self.kind):
            control.setEnabled(tone.fading is not None)
        self.amount.setEnabled(bool(screen.peaks))
        self.unpick.setEnabled(tone.grey is not None)
        self.strength.show_value(100 * tone.unfade if tone.fading else 100)
        self.amount.show_value(100 * screen.amount if screen.peaks else 100)
        estimated = "toned" if tone.fading and tone.fading.is_monochrome else "colour"
        self.kind.setCurrentIndex(
            list(_KINDS).index(estimated if tone.kind == "auto" else tone.kind)
        )
        self.black.show_value(255 * tone.black)
        self.white.show_value(255 * tone.white)
        self.midtone.show_value(_STEPS_TO_DOUBLE * math.log2(tone.midtone))
        middle = tone.black + (tone.white - tone.black) * 0.5**tone.midtone
        self.histogram.show_points(tone.black, middle, tone.white)
        if self.isVisible():
            self._finish_editor.count_levels()
            self._settled.start()

    def _set_black(self, value: int) -> None:
        highest = self._finish_editor.finish.tone.white - NARROWEST
        self._finish_editor.set_tone("Black Point", black=max(min(value / 255, highest), 0.0))

    def _set_white(self, value: int) -> None:
        lowest = self._finish_editor.finish.tone.black + NARROWEST
        self._finish_editor.set_tone("White Point", white=min(max(value / 255, lowest), 1.0))

    def _set_amount(self, value: int) -> None:
        screen = replace(self._finish_editor.finish.screen, amount=value / 100)
        self._finish_editor.set("Texture Amount", merge=True, screen=screen)
