"""Finding damage, saying what came of it, and checking it."""

from functools import partial
from weakref import WeakSet

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QPushButton

from unscratch.app.gui.actions import Command
from unscratch.app.gui.checking.close_up import CloseUp
from unscratch.app.gui.checking.defect_index import DefectIndex
from unscratch.app.gui.checking.outlines import Outlines
from unscratch.app.gui.checking.proposals import Proposals
from unscratch.app.gui.checking.screen_stepper import ScreenStepper
from unscratch.app.gui.checking.sensitivity import Sensitivity
from unscratch.app.gui.panels.findings_panel import FindingsPanel
from unscratch.app.gui.panels.review_bar import ReviewBar
from unscratch.app.gui.tools.review import Review
from unscratch.app.gui.widgets.controls import plain_label
from unscratch.app.gui.wording import counted
from unscratch.app.gui.workspace import Workspace
from unscratch.detection.findings import Survey

_NUDGE = 5


class DetectionFeature(QObject):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._workspace = workspace
        editor, canvas = workspace.editor, workspace.canvas
        self._document = document = workspace.document
        self.defect_index = DefectIndex(editor)
        self.review = Review(editor, canvas.viewport, self.defect_index)
        self.outlines, self._screens = Outlines(canvas, self.defect_index), ScreenStepper(canvas)
        self.proposals = Proposals(canvas, self.defect_index)
        self.close_up = CloseUp(canvas, self.review, workspace.activity)
        self._sensitivity = Sensitivity(editor)
        self._shows_outlines = self._wants_all = False
        self._announced: WeakSet[Survey] = WeakSet()

        tip = "Go through the finds, and take back those that are not damage"
        workspace.add_tool("review", self.review, "V", tip)
        self._add_commands()
        self.bar = ReviewBar(self.review, workspace.commands)
        self.panel = FindingsPanel(
            document, self.defect_index, self._sensitivity, workspace.commands
        )
        workspace.tool_options.add_group("review", self.bar)
        workspace.add_panel("Repair", self.panel)
        self.screen_count = plain_label(role="heading")
        self._screens.moved.connect(self.screen_count.setText)
        workspace.add_notice(self.screen_count)
        self.proposal_count = QPushButton("Proposals")
        self.proposal_count.hide()
        self.proposal_count.setProperty("role", "link")
        self.proposal_count.setToolTip("<p>These may be damage, and were left as they are.</p>")
        self.proposal_count.clicked.connect(workspace.commands["next"].trigger)
        workspace.add_notice(self.proposal_count)
        editor.found.connect(self._show_marks)
        document.opened.connect(self._skip_known_searches)
        workspace.refreshed.connect(self._follow_tool)
        self.review.changed.connect(workspace.commands.refresh)
        self.defect_index.changed.connect(self._announce_results)

    def _add_commands(self) -> None:
        workspace, document, review = self._workspace, self._document, self.review

        def has_finds() -> bool:
            return bool(document.work.mask or document.work.repairs or self.defect_index.proposals)

        def is_adjustable() -> bool:
            return self._sensitivity.value is not None

        def is_on_a_find() -> bool:
            return workspace.canvas.tool is review and review.current is not None

        def nudge(by: int) -> None:
            self.panel.slider.setValue(self.panel.slider.value() + by)

        def step_screen(direction: int) -> None:
            if not self._screens.step(direction) and direction > 0:
                workspace.activity.message_posted.emit("You have seen the whole photo.")

        # fmt: off
        workspace.add_commands(
            "Repair",
            Command("restore", "&Find and Repair", self._restore, keys="Ctrl+Shift+F",
                    icon="restore", tip="Find dust, scratches and cracks, and repair them"),
            Command("find", "Find &Damage", workspace.editor.find_damage, keys="Ctrl+F",
                    icon="find", tip="Only mark what is found, to go through it before repairing"),
            Command("repair", "&Repair Marks", self._repair, keys="Return Enter Ctrl+R",
                    icon="repair", tip="Repair everything that is marked"),
        )
        workspace.add_commands(
            "Check",
            Command("next", "&Next Find", partial(self._step, 1), keys="N", icon="next",
                    tip="Go through the proposals, then the riskiest repairs", enabled=has_finds),
            Command("previous", "&Previous Find", partial(self._step, -1), keys="Shift+N",
                    icon="previous", enabled=has_finds),
            Command("accept", "&Accept This Find", review.accept_current, keys="Z",
                    icon="check", tip="It is damage: have it repaired", enabled=is_on_a_find),
            Command("reject", "&Take Back This Find", review.revert_current, keys="X", icon="close",
                    tip="It is not damage: unmark it, or bring back the original",
                    enabled=is_on_a_find),
        )
        workspace.add_commands(
            "Check",
            Command("screen", "Next &Screen at 100 %", partial(step_screen, 1), keys="J",
                    icon="screens", tip="Go through the photo a screen at a time, at 100 %"),
            Command("screen_back", "Previous S&creen", partial(step_screen, -1), keys="Shift+J"),
            Command("outlines", "Show &Repairs", self._flip_outlines, keys="F", icon="outlines",
                    tip="Draw a ring around each repair", checked=lambda: self._shows_outlines),
        )
        workspace.add_commands(
            "Check",
            Command("bolder", "&More Sensitive", partial(nudge, _NUDGE), keys=".",
                    enabled=is_adjustable),
            Command("warier", "&Less Sensitive", partial(nudge, -_NUDGE), keys=",",
                    enabled=is_adjustable),
        )
        # fmt: on

    def _restore(self) -> None:
        self._workspace.editor.find_damage(then_repair=True)
        self._leave_review()

    def _repair(self) -> None:
        self._workspace.editor.repair_mask()
        self._leave_review()

    def _leave_review(self) -> None:
        if self._workspace.canvas.tool is self.review:
            self._workspace.choose_tool("brush")

    def _step(self, direction: int) -> None:
        self._workspace.choose_tool("review")
        self.review.step(direction)

    def _show_marks(self) -> None:
        self._workspace.layout.show_panel(self.panel)
        work = self._document.work
        if work.mask or (work.search and work.search.proposed):
            self._workspace.choose_tool("review")

    def _flip_outlines(self) -> None:
        self._shows_outlines = not self._shows_outlines
        self._follow_tool()

    def _follow_tool(self) -> None:
        wanted = self._shows_outlines or self._workspace.canvas.tool is self.review
        if wanted != self._wants_all:
            self._wants_all = wanted
            self.defect_index.want_all(wanted)
            self.outlines.set_shown(wanted)

    def _skip_known_searches(self) -> None:
        """Repairs that a photo was opened with are not announced."""
        self._announced.update(
            each.search.findings
            for each in self._document.work.repairs
            if each.search and each.fill
        )

    def _announce_results(self) -> None:
        workspace, left = self._workspace, len(self.defect_index.proposals)
        self.proposal_count.setText(counted(left, "proposal"))
        self.proposal_count.setVisible(bool(left))
        advice = f" Left {counted(left, 'proposal')} for you: click a tick to repair one." * bool(
            left
        )
        for repair in self._document.work.searched:
            if repair.search is None or repair.fill is None:
                continue
            if (finds := self.defect_index.summary(repair.mask)) is None:
                continue
            workspace.repair_list.name(repair, finds or "Nothing found")
            if repair.search.findings not in self._announced and self.defect_index.knows_proposals:
                self._announced.add(repair.search.findings)
                workspace.activity.message_posted.emit(f"{finds or 'Nothing'} repaired.{advice}")
                workspace.layout.show_panel(self.panel)
                self.outlines.flash()


def install(workspace: Workspace) -> DetectionFeature:
    return DetectionFeature(workspace)
