"""Where everything sits in the main window."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import QEvent, QObject, QSize, Qt
from PySide6.QtGui import QAction, QResizeEvent
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractSpinBox,
    QGridLayout,
    QMainWindow,
    QScrollArea,
    QSizePolicy,
    QSlider,
    QSplitter,
    QTabWidget,
    QToolBar,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from unscratch.app.gui.canvas.canvas import Canvas
from unscratch.app.gui.canvas.navigator import DocumentNavigator
from unscratch.app.gui.editing.editor import Editor
from unscratch.app.gui.panels.mask_style import mask_style_controls
from unscratch.app.gui.panels.status_bar import StatusBar
from unscratch.app.gui.panels.welcome import Welcome
from unscratch.app.gui.widgets.banner import Banner
from unscratch.app.gui.widgets.controls import button, column, rule
from unscratch.app.gui.widgets.highlight_button import HighlightButton

_ICON = QSize(24, 24)


class Layout:
    """The empty frame, for features to fill."""

    def __init__(
        self, window: QMainWindow, canvas: Canvas, tool_options: QWidget, editor: Editor
    ) -> None:
        self._window, self._canvas, self._tool_options = window, canvas, tool_options
        self._document, self._preferences = editor.document, editor.preferences
        self.banner, self.offer = Banner(), Banner()
        self.welcome, self.navigator = Welcome(), DocumentNavigator(canvas)
        self.status = StatusBar(editor.activity, canvas.viewport)
        self._top, self._tools = _Bar("Main"), _Bar("Tools")
        self._tool_places: dict[QAction, QAction] = {}
        self._buttons: dict[str, HighlightButton] = {}
        self._sections: dict[str, list[QWidget]] = {}
        self._panels = QTabWidget(tabBarAutoHide=True, usesScrollButtons=False)
        self._panels.tabBar().setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._page: QWidget | None = None
        self._editor_page = self._make_editor_page()

        centre = QWidget()
        grid = QGridLayout(centre)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.addWidget(self.welcome, 0, 0)
        grid.addWidget(self._editor_page, 0, 0)
        window.setCentralWidget(centre)
        window.addToolBar(Qt.ToolBarArea.TopToolBarArea, self._top)
        window.addToolBar(Qt.ToolBarArea.LeftToolBarArea, self._tools)
        window.setStatusBar(self.status)
        self._show_parts()
        editor.document.opened.connect(self._show_parts)
        self._preferences.show_panel.watch(lambda shown: self._show_parts())
        canvas.installEventFilter(_OnPress(canvas, self.banner.dismiss_if_read))

    def add_tool(self, action: QAction, before: QAction | None) -> None:
        made, bar = button(action), self._tools
        place = bar.insertWidget(self._tool_places[before], made) if before else bar.addWidget(made)
        self._tool_places[action] = place

    def add_under_canvas(self, widget: QWidget) -> None:
        self._middle.addWidget(widget, 2, 0, 1, 2)

    def place_strip(self, strip: QWidget, beside: bool) -> None:
        """On the left of the canvas, or else along the bottom."""
        self._middle.removeWidget(strip)
        self._middle.addWidget(strip, *((1, 0, 1, 1) if beside else (3, 0, 1, 2)))

    def add_page(self, page: QWidget) -> None:
        """A view that can take the place of the canvas, the tools and the side panel."""
        self._middle.addWidget(page, 1, 1)
        page.hide()

    def show_page(self, page: QWidget | None) -> None:
        """None goes back to the canvas."""
        if self._page is not None:
            self._page.hide()
        self._page = page
        self._show_parts()
        (page or self._canvas).setFocus()

    def add_panel(self, title: str, panel: QWidget) -> None:
        """Panels of one title share a tab, where the last takes the spare height."""
        parts = self._sections.setdefault(title, [])
        parts += [rule(), panel] if parts else [panel]
        titles = [self._panels.tabText(index) for index in range(self._panels.count())]
        if title in titles:
            earlier = self._panels.widget(titles.index(title))
            assert isinstance(earlier, QScrollArea)
            earlier.setWidget(column(*parts))
            return
        page = QScrollArea(widgetResizable=True)
        page.setWidget(column(panel))
        page.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        page.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._panels.addTab(page, title)

    def show_panel(self, panel: QWidget) -> None:
        for index in range(self._panels.count()):
            if (page := self._panels.widget(index)) and page.isAncestorOf(panel):
                self._panels.setCurrentIndex(index)

    def highlight_button(self, name: str | None) -> None:
        """Make one button of the top bar blue, as the likely next step."""
        for each, made in self._buttons.items():
            made.set_highlighted(each == name)

    def finish(self, actions: Mapping[str, QAction]) -> None:
        """Once every feature is in place."""
        self._fill_top_bar(actions)
        self.status.add_zoom_buttons(
            actions[name] for name in ("zoom_out", "zoom_in", "fit", "actual")
        )
        # The keys stay with the photo after a click on a control.
        window = self._window
        for control in (*window.findChildren(QAbstractButton), *window.findChildren(QSlider)):
            control.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        for number in self._tool_options.findChildren(QAbstractSpinBox):
            number.editingFinished.connect(self._canvas.setFocus)
        next(iter(self.offer.buttons.values()), self.welcome.browse).setFocus()

    def _make_editor_page(self) -> QWidget:
        navigator = column(self.navigator)
        navigator.setContentsMargins(12, 12, 12, 2)
        side = self._side = column(navigator, self._panels)
        side.setMinimumWidth(272)
        splitter = QSplitter(childrenCollapsible=False, handleWidth=1)
        middle = QWidget()
        self._middle = QGridLayout(middle)
        self._middle.setContentsMargins(0, 0, 0, 0)
        self._middle.setSpacing(0)
        self._middle.addWidget(self._tool_options, 0, 0, 1, 2)
        self._middle.addWidget(self._canvas, 1, 1)
        self._middle.setRowStretch(1, 1)
        self._middle.setColumnStretch(1, 1)
        splitter.addWidget(middle)
        splitter.addWidget(side)
        splitter.setStretchFactor(0, 1)
        width = self._preferences.panel_width
        splitter.setSizes([1, min(max(width.value, 0), 800)])
        splitter.splitterMoved.connect(lambda: width.set(side.width()))
        return splitter

    def _show_parts(self) -> None:
        is_open, has_canvas = self._document.is_open, self._page is None
        self.welcome.setVisible(not is_open)
        for part in (self._editor_page, self._top):
            part.setVisible(is_open)
        for part in (self._tool_options, self._canvas):
            part.setVisible(has_canvas)
        self._tools.setVisible(is_open and has_canvas)
        self._side.setVisible(has_canvas and self._preferences.show_panel.value)
        if self._page is not None:
            self._page.show()
        self._float_banners((self._page or self._canvas) if is_open else self.welcome)

    def _float_banners(self, over: QWidget) -> None:
        stack = over.layout() or QVBoxLayout(over)
        assert isinstance(stack, QVBoxLayout)
        stack.setSizeConstraint(QVBoxLayout.SizeConstraint.SetNoConstraint)
        if not stack.count():
            stack.addStretch()
        for banner in (self.banner, self.offer):
            if banner.parent() is not over:
                hidden = banner.isHidden()
                stack.insertWidget(0, banner, 0, Qt.AlignmentFlag.AlignHCenter)
                banner.setHidden(hidden)

    def _fill_top_bar(self, actions: Mapping[str, QAction]) -> None:
        bar = self._top

        def add(*names: str, labelled: bool = True) -> None:
            for name in names:
                made = self._buttons[name] = HighlightButton(actions[name], labelled)
                bar.addWidget(made)
                if labelled:
                    bar.labelled.append(made)

        actions["compare"].setIconText("Compare")
        add("open", "open_folder", "export")
        bar.addSeparator()
        add("undo", "redo", labelled=False)
        bar.addSeparator()
        add("restore", "sheet", "find", "repair", "compare")
        gap = QWidget()
        gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        bar.addWidget(gap)
        add("original", "split", "boost")
        bar.addSeparator()
        bar.addWidget(mask_style_controls(self._preferences))


class _OnPress(QObject):
    def __init__(self, parent: QObject, call: Callable[[], object]) -> None:
        super().__init__(parent)
        self._call = call

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.MouseButtonPress, QEvent.Type.TabletPress):
            self._call()
        return False


class _Bar(QToolBar):
    """In a narrow window its buttons lose their labels, from the right, rather than vanish."""

    def __init__(self, name: str) -> None:
        super().__init__(name, movable=False, iconSize=_ICON)
        self.labelled: list[QToolButton] = []
        self.setAccessibleName(name)
        self.toggleViewAction().setVisible(False)

    def resizeEvent(self, event: QResizeEvent) -> None:
        for each in self.labelled:
            each.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        for each in reversed(self.labelled):
            if self.sizeHint().width() > self.width():
                each.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonIconOnly)
        super().resizeEvent(event)
