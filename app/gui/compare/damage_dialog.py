"""Adds seeded damage to a clean picture, with a preview."""

from dataclasses import replace

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFrame,
    QHBoxLayout,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from unscratch.app.gui.background import Task
from unscratch.app.gui.compare.pane import Pane
from unscratch.app.gui.compare.sources import StaticImage
from unscratch.app.gui.widgets.controls import plain_label
from unscratch.app.gui.widgets.options_form import OptionsForm
from unscratch.arrays import Mask, Pixels
from unscratch.comparison.presets import PRESETS, Preset
from unscratch.files.photo import Photo
from unscratch.options import build, describe
from unscratch.synthetic.mixture import USUAL, Mixture, damaged

_TYPING_MILLISECONDS = 150


class DamageDialog(QDialog):
    """Once accepted, `outcome` holds the damaged picture and its mask, just as previewed."""

    def __init__(
        self, clean: Photo, parent: QWidget | None = None, preset: Preset | None = None
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Add Damage")
        self.outcome: tuple[Pixels, Mask] | None = None
        self._clean = clean
        self._is_working = self._is_stale = self._accept_when_ready = False
        self.form = OptionsForm()
        self.presets = QComboBox()
        self.presets.setAccessibleName("Experiment")
        self.presets.addItems(["Damage of your own", *(each.title for each in PRESETS)])
        self.presets.setCurrentIndex(PRESETS.index(preset) + 1 if preset else 0)
        self.about_preset = plain_label(role="muted", wrap=True)
        self.pane = Pane()
        self.pane.setAccessibleName("Preview")
        self.pane.show_source(StaticImage("Clean", clean))
        self.status = plain_label(role="muted", wrap=True)
        standard = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
        self.add = buttons.button(standard.Ok)
        self._show_preset()
        self._timer = QTimer(self, singleShot=True, interval=_TYPING_MILLISECONDS)

        settings = QScrollArea(widgetResizable=True)
        settings.setFrameShape(QFrame.Shape.NoFrame)
        settings.setWidget(self.form)
        settings.setFixedWidth(self.form.minimumSizeHint().width() + 24)
        left = QVBoxLayout()
        left.addWidget(
            plain_label("Amounts are fractions of the picture.", role="muted", wrap=True)
        )
        left.addWidget(settings)
        upper, lower, column = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        upper.addLayout(left)
        upper.addWidget(self.pane, 1)
        lower.addWidget(self.status, 1)
        lower.addWidget(buttons)
        column.addWidget(self.presets)
        column.addWidget(self.about_preset)
        column.addLayout(upper, 1)
        column.addLayout(lower)
        self.resize(960, 660)

        self.presets.currentIndexChanged.connect(self._show_preset)
        self.presets.currentIndexChanged.connect(self._settings_changed)
        self.form.changed.connect(self._settings_changed)
        self._timer.timeout.connect(self._work)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self._settings_changed()

    @property
    def preset(self) -> Preset | None:
        return (None, *PRESETS)[self.presets.currentIndex()]

    @property
    def mixture(self) -> Mixture:
        return build(Mixture, self.form.values(), "damage")

    def accept(self) -> None:
        self._accept_when_ready = self.outcome is None
        if self.outcome is not None:
            super().accept()

    def reject(self) -> None:
        self._accept_when_ready = self._is_stale = False
        super().reject()

    def _show_preset(self) -> None:
        preset = self.preset
        self.form.show_options(describe(Mixture), preset.damage if preset else USUAL)
        self.add.setText("Add Damage and Compare" if preset else "Add Damage")
        self.about_preset.setVisible(preset is not None)
        if preset is not None:
            labels = ", ".join(entry.label for entry in preset.entries)
            self.about_preset.setText(f"Runs {labels}.\n{preset.deviations}")

    def _settings_changed(self) -> None:
        self.outcome, self._is_stale = None, True
        self.add.setEnabled(True)
        self.status.setText("Adding damage…")
        self._timer.start()

    def _work(self) -> None:
        if self._is_working or not self._is_stale:
            return
        self._is_working, self._is_stale = True, False
        pixels, values = self._clean.pixels, self.form.values()

        def degrade(task: Task) -> tuple[Pixels, Mask, float]:
            result, mask = damaged(pixels, build(Mixture, values, "damage"))
            return result, mask, float(mask.mean())

        task = Task(degrade, self)
        task.succeeded.connect(self._show)
        task.failed.connect(self._show_failure)
        task.ended.connect(self._run_if_stale)
        task.start()

    def _show(self, made: tuple[Pixels, Mask, float]) -> None:
        pixels, mask, share = made
        self.pane.show_source(StaticImage("Damaged", replace(self._clean, pixels=pixels)))
        if not self._is_stale:
            self.outcome = pixels, mask
            self.status.setText(f"The mask covers {share:.1%} of the picture.")
            if self._accept_when_ready:
                self.accept()

    def _show_failure(self, message: str) -> None:
        if not self._is_stale:
            self._accept_when_ready = False
            self.add.setEnabled(False)
            self.status.setText(message)

    def _run_if_stale(self) -> None:
        self._is_working = False
        self._work()
