"""The compare view: joins the pictures, the table and the plots to one scope's comparison."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QAction, QCloseEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QSizePolicy, QSplitter, QVBoxLayout, QWidget

from unscratch.app.gui.background import Task
from unscratch.app.gui.compare.charts import Charts
from unscratch.app.gui.compare.entry_dialogs import SettingsDialog, SweepDialog
from unscratch.app.gui.compare.exporter import ComparisonExporter, WriteJob
from unscratch.app.gui.compare.runner import (
    ComparisonRunner,
    LoadedComparison,
    Report,
    load_comparison,
)
from unscratch.app.gui.compare.scope import Choice, ScopeOption
from unscratch.app.gui.compare.table import ResultTable
from unscratch.app.gui.compare.toolbar import CompareToolbar
from unscratch.app.gui.compare.viewer import ResultViewer
from unscratch.app.gui.dialogs import questions
from unscratch.app.gui.widgets.controls import plain_label
from unscratch.arrays import Pixels
from unscratch.comparison.case import with_curve_of
from unscratch.comparison.entries import Entry, by_group, default_entries, family, papers_entries
from unscratch.comparison.exports.formats import EXPORTS, ExportFormat
from unscratch.comparison.exports.saved_inputs import Inputs
from unscratch.comparison.presets import Preset
from unscratch.comparison.result import Result
from unscratch.comparison.stored import SavedResults
from unscratch.files.photo import Photo
from unscratch.files.pictures import READABLE_EXTENSIONS, read
from unscratch.finishing.framing import Framing
from unscratch.synthetic.mixture import Mixture

_NO_MASK = "Nothing is marked as damaged here, so add blind methods, or another program's result."
_OUTDATED = "Some stored results no longer fit the picture, and are left out."


class CompareView(QWidget):
    """Nothing that it is given may change while it lives. Closing it cancels its work."""

    chosen = Signal(object)
    """A `Choice`, on "Use this one"."""
    results_stored = Signal(str, object)
    """The fingerprint of some damage, and its new `SavedResults`."""
    reference_changed = Signal(object)

    def __init__(
        self,
        photo: Photo,
        scope_options: Sequence[ScopeOption],
        name: str = "",
        reference: Pixels | None = None,
        parent: QWidget | None = None,
        *,
        saved_results: Mapping[str, SavedResults] | None = None,
        first_entries: Sequence[Entry] = (),
        folder: Path = Path(),
        framing: Framing | None = None,
        mixture: Mixture | None = None,
        preset: Preset | None = None,
    ) -> None:
        """`first_entries` run at once on any damage that has no saved results.

        `mixture` and `preset` say how the photo was damaged on purpose, for the reports.
        """
        super().__init__(parent)
        self._mixture, self._preset = mixture, preset
        self._photo, self._scope_options, self._reference = photo, scope_options, reference
        self._saved_results, self._first_entries = dict(saved_results or {}), first_entries
        self._exporter = ComparisonExporter(self, photo, name, folder)
        self._opening: Task | None = None
        self._awaited: str | None = None
        self.runner: ComparisonRunner | None = None
        self.viewer, self.table, self.charts = (
            ResultViewer(framing or Framing()),
            ResultTable(),
            Charts(),
        )
        self.toolbar = CompareToolbar(
            self.viewer, [scope_option.label for scope_option in scope_options]
        )
        self.conclusion, self.notice = plain_label(), plain_label(role="warning", wrap=True)
        self.setWindowTitle(f"Compare Methods: {name}" if name else "Compare Methods")
        self._lay_out()
        self._fill_menus()
        self.toolbar.scopes.currentIndexChanged.connect(lambda: self._open())
        self.toolbar.papers.clicked.connect(self.add_papers)
        self.toolbar.stop.clicked.connect(self.stop)
        self.table.picked.connect(self.viewer.show_item)
        self.viewer.arranged.connect(self._sync_with_viewer)
        self.viewer.used.connect(self._use)
        QShortcut(QKeySequence("Esc"), self).activated.connect(self.stop)
        QShortcut(QKeySequence.StandardKey.Close, self).activated.connect(self.close)
        self._open()

    @property
    def is_running(self) -> bool:
        return self._opening is not None or (self.runner is not None and self.runner.is_running)

    def add(self, entries: Sequence[Entry]) -> None:
        """Run those that are new. One on its own goes into the active pane."""
        if runner := self._ready(entries[0].label if len(entries) == 1 else None):
            runner.add(entries)

    def add_papers(self) -> None:
        """Without a mask, only the blind ones can run."""
        has_mask = self.runner is not None and self.runner.comparison.case.has_damage
        entries = [each for each in papers_entries() if has_mask or each.blind]
        self.add(entries)
        self.show_panes_for(entries)

    def show_panes_for(self, entries: Sequence[Entry]) -> None:
        """One for each, as far as they go, beside the one for the reference or the damage."""
        counts = self.toolbar.counts
        counts.setCurrentIndex(min(len(entries) - 1, counts.count() - 1))

    def add_picture(self, path: Path) -> None:
        if runner := self._ready(path.name):
            runner.add_picture(path)

    def open_reference(self, path: Path | None) -> None:
        self._open(lambda: None if path is None else with_curve_of(self._photo, read(path)))

    def stop(self) -> None:
        """Cancel the methods that are still at work, and keep the results of the others."""
        if self.runner is not None:
            self.runner.comparison.cancel()

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._opening is not None:
            self._opening.cancel()
        if self.runner is not None:
            self.runner.abandon()

    def _lay_out(self) -> None:
        figures, whole = QSplitter(), QSplitter(Qt.Orientation.Vertical)
        for splitter, parts in (
            (figures, (self.table, self.charts, self.viewer.navigator)),
            (whole, (self.viewer, figures)),
        ):
            for part in parts:
                splitter.addWidget(part)
            splitter.setCollapsible(0, False)
        figures.setSizes([620, 380, 150])
        whole.setStretchFactor(0, 1)
        whole.setSizes([620, 210])
        self.conclusion.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        column = QVBoxLayout(self)
        column.setContentsMargins(8, 6, 8, 4)
        column.setSpacing(4)
        for widget in self.toolbar, self.notice, whole, self.conclusion:
            column.addWidget(widget, widget is whole)
        self.notice.hide()
        self.table.setFocus()
        self.resize(self.screen().availableSize().boundedTo(QSize(1800, 1100)) * 0.96)

    def _fill_menus(self) -> None:
        add, reference, export = (
            each.menu() for each in (self.toolbar.add, self.toolbar.reference, self.toolbar.export)
        )
        add.addAction("All Methods", lambda: self.add(default_entries()))
        add.addSeparator()
        for heading, entries in by_group(family(blind=False) + family(blind=True)).items():
            menu = add.addMenu(heading)
            for entry in entries:
                # After a tab, a menu sets text in a column of its own.
                paper = None if entry.method.is_from_the_papers else entry.method.paper
                text = f"{entry.name}\t{paper.authors_and_year}" if paper else entry.name
                menu.addAction(text, partial(self.add, [entry]))
            if len(entries) > 1:
                menu.addSeparator()
                menu.addAction("All of These", partial(self.add, entries))
        add.addSeparator()
        add.addAction("With Other Settings…", self._ask_for_settings)
        add.addAction("Sweep an Option…", self._ask_for_sweep)
        add.addAction("Another Program's Result…", partial(self._ask_for_file, self.add_picture))
        reference.addAction("Open Clean Picture…", partial(self._ask_for_file, self.open_reference))
        reference.addAction("Remove", partial(self.open_reference, None))
        whole = export.addAction("Selected Result at Full Size…", self._export_result)
        export.addSeparator()
        for each in EXPORTS:
            export.addAction(f"{each.title}…", partial(self._export, each))
        remove = QAction("Remove", self.table, shortcut=QKeySequence(Qt.Key.Key_Delete))
        remove.triggered.connect(self._remove)
        self.table.addActions([whole, remove])
        self.table.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)

    def _open(self, new_reference: Callable[[], Pixels | None] | None = None) -> None:
        """Take up the chosen scope. A reference that does not fit it changes nothing."""
        scope_option, saved_results = (
            self._scope_options[self.toolbar.scopes.currentIndex()],
            dict(self._saved_results),
        )
        photo, known = self._photo, self._reference

        def work(task: Task) -> tuple[LoadedComparison, Pixels | None]:
            reference = known if new_reference is None else new_reference()
            return load_comparison(scope_option.make(), photo, reference, saved_results), reference

        if self._opening is not None:
            self._opening.cancel()
        self._opening = Task(work, self)
        self._opening.succeeded.connect(self._take)
        self._opening.failed.connect(self._show_failure)
        self._opening.start()
        self._show_warning("")
        self._enable()

    def _take(self, made: tuple[LoadedComparison, Pixels | None]) -> None:
        loaded, reference = made
        if reference is not self._reference:
            self._reference = reference
            self.reference_changed.emit(reference)
        if self.runner is not None:
            self.runner.abandon()
            self.runner.blockSignals(True)
            self.runner.deleteLater()
        self._opening, self.runner = None, ComparisonRunner(loaded, self)
        self.runner.reported.connect(self._show)
        self.runner.results_stored.connect(self._store)
        self.runner.failed.connect(self._show_warning)
        self.viewer.open(loaded)
        self.toolbar.outline.setChecked(loaded.is_worth_outlining)
        self.viewer.show_outline(loaded.is_worth_outlining)
        is_new = loaded.comparison.case.has_damage and not loaded.comparison.results
        self.runner.add(self._first_entries if is_new else ())
        self._show_warning(_OUTDATED if loaded.outdated else "")

    def _show_failure(self, message: str) -> None:
        self._opening = None
        self._show_warning(message)
        self._enable()

    def _ready(self, awaited: str | None) -> ComparisonRunner | None:
        """The runner, unless another is on its way. `awaited` is a label for the active pane."""
        self._show_warning("")
        self._awaited = awaited
        return self.runner if self._opening is None else None

    def _show(self, report: Report) -> None:
        assert self.runner is not None
        self.viewer.show_report(report)
        self.table.show_report(self.runner.loaded, report)
        for result in report.records:
            if result.entry.label == self._awaited:
                self._awaited = None
                self.viewer.show_item(result)
        is_bare = not (report.records or self.runner.comparison.case.has_damage)
        self.conclusion.setText(_NO_MASK if is_bare else report.conclusion)
        self._enable()

    def _sync_with_viewer(self) -> None:
        items = self.viewer.items
        self.table.show_letters(items)
        if self.runner is not None:
            numbers = {each.number for each in items if isinstance(each, Result)}
            self.charts.show_plots(self.runner.report.plots, numbers)

    def _store(self, key: str, stored: SavedResults) -> None:
        self._saved_results[key] = stored
        self.results_stored.emit(key, stored)

    def _enable(self) -> None:
        runner = self.runner if self._opening is None else None
        self.toolbar.add.setEnabled(runner is not None)
        self.toolbar.papers.setEnabled(runner is not None)
        self.toolbar.stop.setEnabled(runner is not None and not runner.comparison.has_ended)
        self.toolbar.export.setEnabled(runner is not None and bool(runner.report.records))

    def _show_warning(self, message: str) -> None:
        self.notice.setText(message)
        self.notice.setVisible(bool(message))

    def _use(self, result: Result) -> None:
        entry = result.entry
        assert self.runner is not None and result.step is not None and isinstance(entry, Entry)
        scope = self.runner.loaded.scope
        self.chosen.emit(
            Choice(scope, entry.method, dict(entry.settings), entry.blind, result.step)
        )

    def _remove(self) -> None:
        if isinstance(result := self.table.current, Result) and self.runner is not None:
            self.runner.remove(result)

    def _current_entry(self) -> Entry:
        """The selected row's, or else that of a pane."""
        items = self.table.current, *self.viewer.items
        entries = (each.entry for each in items if isinstance(each, Result))
        return next((each for each in entries if isinstance(each, Entry)), default_entries()[0])

    def _ask_for_settings(self) -> None:
        dialog = SettingsDialog(self._current_entry(), self)
        dialog.accepted.connect(lambda: self.add([dialog.entry()]))
        dialog.open()

    def _ask_for_sweep(self) -> None:
        def run() -> None:
            if runner := self._ready(None):
                runner.sweep(dialog.sweep())
                self.charts.choose(None)

        dialog = SweepDialog(self._current_entry(), self)
        dialog.accepted.connect(run)
        dialog.open()

    def _ask_for_file(self, then: Callable[[Path], None]) -> None:
        kinds = {"Pictures": READABLE_EXTENSIONS}
        if path := questions.file_to_open(self, "Open Picture", self._exporter.folder, kinds):
            then(path)

    def _export(self, export: ExportFormat) -> None:
        assert self.runner is not None
        inputs = Inputs(self._photo, self._reference, self._mixture, self._preset)
        self._write(self._exporter.comparison(self.runner.comparison, inputs, export))

    def _export_result(self) -> None:
        result = self.table.current or self.viewer.items[self.viewer.active]
        if isinstance(result, Result) and result.step is not None:
            self._write(self._exporter.result(result))
        else:
            self._show_warning("Select a finished result in the table first.")

    def _write(self, write_job: WriteJob | None) -> None:
        if write_job is not None:
            self._show_warning("")
            task = Task(lambda task: write_job(), self)
            task.succeeded.connect(self.conclusion.setText)
            task.failed.connect(self._show_warning)
            task.start()
