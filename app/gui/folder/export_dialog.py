"""Chooses which photos to export, where to, and at what format, quality and size."""

import contextlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLayout,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from unscratch.album.album import Album, AlbumEntry, RepairState
from unscratch.app.gui.preferences import Setting
from unscratch.app.gui.widgets.controls import plain_label, row
from unscratch.app.gui.widgets.path_line import PathLine
from unscratch.app.gui.wording import counted
from unscratch.errors import InputError
from unscratch.files.pictures import WRITABLE_FORMATS
from unscratch.store.export import QUALITY, SIZE, ExportSettings

_PROMISE = (
    "Nothing is replaced but a photo's own earlier export, and one that is up to date is skipped."
)
_JPEG = WRITABLE_FORMATS["JPEG"]


class ExportDialog(QDialog):
    def __init__(
        self,
        parent: QWidget,
        album: Album,
        current: AlbumEntry,
        folder: Path,
        remembered: Setting[dict[str, Any]],
        selected: Sequence[AlbumEntry] = (),
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export Photos")
        self._remembered = remembered
        readable = [entry for entry in album if not entry.problem]
        checked = [entry for entry in readable if entry.status.checked]
        self._choices = {f"All {len(readable):,} photos": readable} if readable[1:] else {}
        if checked and readable[1:]:
            self._choices[f"Only the {len(checked):,} checked"] = checked
        self._choices["Only this photo"] = [current]
        if selected:
            self._choices = {f"The {len(selected):,} selected": list(selected)} | self._choices

        self.which, self.format = QComboBox(), QComboBox()
        self.which.addItems(list(self._choices))
        self.folder = PathLine("Choose a folder for the pictures")
        self.folder.setText(str(folder))
        self.folder.setMinimumWidth(380)
        self.format.addItem("The same as each photo", None)
        for name, extensions in WRITABLE_FORMATS.items():
            self.format.addItem(name, extensions[0])
        self.sets_quality, self.reduces = QCheckBox("Set to"), QCheckBox("At most")
        self.sets_quality.setToolTip(
            "<p>Otherwise a JPEG is compressed as it was, and any other photo at high quality.</p>"
        )
        self.quality = QSpinBox(minimum=1, maximum=100)
        self.quality.setAccessibleName("JPEG quality")
        self.side = QSpinBox(minimum=16, maximum=100_000, singleStep=100, suffix=" px")
        self.side.setAccessibleName("Longest side")
        self.note = plain_label(_PROMISE, "muted", wrap=True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.start = buttons.addButton("Export", QDialogButtonBox.ButtonRole.AcceptRole)
        self.start.setDefault(True)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)

        form = QFormLayout()
        form.setVerticalSpacing(10)
        form.setHorizontalSpacing(14)
        self._quality_row = row(self.sets_quality, self.quality, None)
        size_row = row(self.reduces, self.side, plain_label("on the longer side"), None)
        self._quality_label, size_label = plain_label("JPEG &quality"), plain_label("&Size")
        self._quality_label.setBuddy(self.sets_quality)
        size_label.setBuddy(self.reduces)
        form.addRow("&Photos", self.which)
        form.addRow("&To", self.folder)
        form.addRow("&Format", self.format)
        form.addRow(self._quality_label, self._quality_row)
        form.addRow(size_label, size_row)
        column = QVBoxLayout(self)
        column.setContentsMargins(20, 20, 20, 16)
        column.setSpacing(14)
        column.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
        column.addLayout(form)
        column.addWidget(self.note)
        column.addWidget(buttons)

        self._recall()
        for signal in (self.which.currentIndexChanged, self.format.currentIndexChanged):
            signal.connect(self._refresh)
        for box in (self.sets_quality, self.reduces):
            box.toggled.connect(self._refresh)
        self._refresh()

    def entries(self) -> list[AlbumEntry]:
        return self._choices[self.which.currentText()]

    def settings(self) -> ExportSettings:
        sets_quality = self.sets_quality.isChecked() and self._quality_row.isEnabled()
        return ExportSettings(
            self.format.currentData(),
            self.quality.value() if sets_quality else None,
            self.side.value() if self.reduces.isChecked() else None,
        )

    def accept(self) -> None:
        try:
            if not self.folder.path().is_absolute():
                raise InputError("Give the folder's whole path.")
        except InputError as error:
            self.note.setText(str(error))
            self.folder.setFocus()
            return
        self._remembered.set(vars(self.settings()))
        super().accept()

    def _recall(self) -> None:
        last = self._remembered.value
        self.format.setCurrentIndex(max(self.format.findData(last.get("extension")), 0))
        for key, option, box, number in (
            ("quality", QUALITY, self.sets_quality, self.quality),
            ("longest_side", SIZE, self.reduces, self.side),
        ):
            number.setValue(int(option.default))
            with contextlib.suppress(InputError):
                number.setValue(int(option.checked(last.get(key))))
                box.setChecked(True)

    def _refresh(self) -> None:
        extension = self.format.currentData()
        kinds = {extension or Path(entry.name).suffix.lower() for entry in self.entries()}
        has_jpeg = not kinds.isdisjoint(_JPEG)
        self._quality_row.setEnabled(has_jpeg)
        self._quality_label.setEnabled(has_jpeg)
        self.quality.setEnabled(self.sets_quality.isChecked())
        self.side.setEnabled(self.reduces.isChecked())
        untouched = sum(entry.repair_state is RepairState.UNTOUCHED for entry in self.entries())
        warning = f"Of these, {untouched:,} {'is' if untouched == 1 else 'are'} still untouched. "
        self.note.setText(warning * bool(untouched) + _PROMISE)
        self.start.setText(f"Export {counted(len(self.entries()), 'Photo')}")
