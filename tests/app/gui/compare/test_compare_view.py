import dataclasses
import json
import time

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtWidgets import QFileDialog, QLineEdit, QSpinBox

import unscratch
from unscratch.app.gui.background import wait_for_tasks
from unscratch.app.gui.compare.damage_dialog import DamageDialog
from unscratch.app.gui.compare.entry_dialogs import SettingsDialog, SweepDialog
from unscratch.app.gui.compare.overlay import Mode
from unscratch.app.gui.compare.scope import Scope, ScopeOption
from unscratch.app.gui.compare.view import CompareView
from unscratch.comparison.entries import Entry, parse_entries
from unscratch.comparison.result import RunStatus
from unscratch.files.photo import Photo
from unscratch.method import Iterate
from unscratch.synthetic.mixture import USUAL, Mixture, damaged

LEFT = Qt.MouseButton.LeftButton
PATIENCE = 120_000
CLEAN = np.full((80, 100, 3), 200, np.uint8)
MASK = np.zeros((80, 100), bool)
MASK[36:44, 20:80] = True
DAMAGED = CLEAN * ~MASK[..., None]
WEST, EAST = QPointF(30.5, 40.5), QPointF(70.5, 40.5)


def entry(name, solve):
    telea = parse_entries("telea")[0].method
    return Entry(dataclasses.replace(telea, name=name, solve=lambda problem, _: solve(problem)))


def rising_to(share):
    """Fills with a flat grey that rises to a share of the picture's in ten steps."""

    def solve(problem):
        for number in range(1, 11):
            flat = problem.observed[:, :1, :1] * np.float32(share * number / 10)
            yield Iterate(problem.with_known(flat), number / 10)

    return solve


def stuck(problem):
    halfway = next(rising_to(5)(problem))
    is_warm_up = problem.missing.sum() != MASK.sum()
    yield halfway
    while not is_warm_up:
        time.sleep(0.01)
        yield halfway


RIGHT, DIM = entry("right", rising_to(1)), entry("dim", rising_to(0.5))


@pytest.fixture
def open_view(qtbot):
    views = []

    def make(scopes, reference=CLEAN, **more):
        scope_options = [
            ScopeOption(label, lambda each=each: each) for label, each in scopes.items()
        ]
        photo = Photo(next(iter(scopes.values())).pixels)
        views.append(
            view := CompareView(photo, scope_options, "<b>scan</b>.tif", reference, **more)
        )
        qtbot.addWidget(view)
        view.resize(1310, 700)
        view.show()
        qtbot.waitUntil(lambda: not view.is_running, timeout=PATIENCE)
        return view

    yield make
    for view in views:
        view.close()
    assert wait_for_tasks(60)


@pytest.fixture
def view(open_view):
    half = MASK & (np.arange(100) < 50)
    return open_view({"Whole": Scope(MASK, DAMAGED), "West": Scope(half, DAMAGED, ignore=MASK)})


@pytest.fixture
def settle(qtbot, view):
    return lambda: qtbot.waitUntil(lambda: not view.is_running, timeout=PATIENCE)


@pytest.fixture
def run(view, settle):
    def run(*entries):
        view.add(entries or (DIM, RIGHT))
        settle()
        view.viewer.viewport.fit()

    return run


@pytest.fixture
def shows(qtbot, view):
    """Wait until a widget shows this much red at a point of the picture."""

    def wait(widget, point, red):
        def check():
            spot = view.viewer.viewport.to_widget(point.x(), point.y()).toPoint()
            assert widget.grab().toImage().pixelColor(spot).red() == red

        qtbot.waitUntil(check, timeout=20_000)

    return wait


def column(view, number=1):
    return [view.table.item(row, number).text() for row in range(view.table.rowCount())]


def click_row(qtbot, view, title):
    cell = view.table.visualItemRect(view.table.item(column(view).index(title), 1))
    qtbot.mouseClick(view.table.viewport(), LEFT, pos=cell.center())


def trigger(button, words):
    next(each for each in button.menu().actions() if words in each.text()).trigger()


def test_it_opens_on_large_panes_close_to_where_the_results_differ(open_view):
    pixels, mask = np.full((600, 900), 200, np.uint8), np.zeros((600, 900), bool)
    mask[50:90, 50:90] = mask[500:506, 800:806] = True

    def wrong_in_small_holes(problem):
        yield Iterate(problem.initial_guess() * (problem.missing.sum() > 100), 1.0)

    entries = [RIGHT, entry("patchy", wrong_in_small_holes)]
    viewer = open_view({"All": Scope(mask, pixels)}, None, first_entries=entries).viewer
    seen = viewer.viewport.visible()
    assert (
        viewer.viewport.zoom >= 3 and seen.top < 500 < seen.bottom and seen.left < 800 < seen.right
    )
    assert all(min(pane.width(), pane.height()) > 350 for pane in viewer.panes[:3])
    viewer.next_close_up()
    assert viewer.viewport.visible().right < 300


def test_the_best_stand_beside_the_reference_and_a_click_puts_any_row_there(
    qtbot, view, run, shows
):
    run()
    for pane, red in zip(view.viewer.panes, (200, 200, 100), strict=False):
        shows(pane, WEST, red)
    assert column(view, 0) == ["C", "B", "", "A"]
    assert column(view, 3)[:3] == ["8.13", "perfect", "2.11"]
    assert "Estimate: right is best" in view.conclusion.text()
    qtbot.mouseClick(view.viewer.panes[1], LEFT)
    click_row(qtbot, view, "Damaged")
    shows(view.viewer.panes[1], WEST, 0)
    shows(view.viewer.panes[2], WEST, 100)


def test_a_heading_sorts_the_best_first_then_last(qtbot, view, run):
    run()
    header = view.table.horizontalHeader()
    for order in ["right", "dim", "Damaged"], ["Damaged", "dim", "right"]:
        qtbot.mouseClick(header.viewport(), LEFT, pos=QPoint(header.sectionPosition(2) + 20, 8))
        assert column(view) == [*order, "Reference"]


def test_the_score_is_plotted_by_iteration(view, run):
    run()
    view.charts.titles.setCurrentText("Score by iteration")
    x, y = view.charts.chart.listDataItems()[0].getOriginalDataset()
    assert x.tolist() == list(range(1, 11))
    assert y == pytest.approx(20 * np.log10(255 / (200 - 10 * x)))


def test_a_new_entry_runs_alone_into_the_active_pane(view, run, shows):
    run()
    before = [each.step for each in view.runner.comparison.results]
    run(entry("dark", rising_to(0.25)))
    assert [each.step for each in view.runner.comparison.results[:2]] == before
    shows(view.viewer.panes[view.viewer.active], WEST, 50)


def test_panes_move_together_and_share_a_crosshair(qtbot, view, run):
    run()
    first, second = view.viewer.panes[:2]
    before, middle = second.viewport.origin, first.rect().center()
    qtbot.mousePress(first, LEFT, pos=middle)
    qtbot.mouseMove(first, middle + QPoint(30, 0))
    qtbot.mouseRelease(first, LEFT, pos=middle + QPoint(30, 0))
    assert second.viewport.origin == before + QPointF(30, 0)
    with_crosshair = second.grab().toImage()
    second.point_at(None)
    assert second.grab().toImage() != with_crosshair


def test_the_slider_goes_back_through_the_iterates(view, run, shows):
    run()
    pane, pane_caption = view.viewer.panes[1], view.viewer.pane_captions[1]
    view.viewer.slider.setValue(view.viewer.slider.maximum() * 3 // 10)
    shows(pane, WEST, 60)
    assert pane_caption.caption.text() == "Iteration 3 of 10" and not pane_caption.use.isVisible()
    view.viewer.slider.setValue(0)
    shows(pane, WEST, 0)


def test_flip_wipe_and_difference(qtbot, view, run, shows):
    run()
    overlay = view.viewer.overlay
    qtbot.mouseClick(view.toolbar.modes[Mode.FLIP], LEFT)
    click_row(qtbot, view, "dim")
    shows(overlay, WEST, 200)
    qtbot.keyClick(overlay.panes[0], Qt.Key.Key_Space)
    shows(overlay, WEST, 100)

    qtbot.mouseClick(view.toolbar.modes[Mode.WIPE], LEFT)
    shows(overlay, WEST, 200)
    shows(overlay, EAST, 100)
    qtbot.mousePress(overlay.grip, LEFT)
    qtbot.mouseMove(overlay.grip, QPoint(overlay.width() // 2, 50))
    qtbot.mouseRelease(overlay.grip, LEFT)
    shows(overlay, EAST, 200)

    qtbot.mouseClick(view.toolbar.modes[Mode.DIFFERENCE], LEFT)
    shows(overlay, WEST, 252)
    click_row(qtbot, view, "right")
    shows(overlay, WEST, 0)


def test_a_slow_or_failing_method_holds_up_no_other(qtbot, view, settle):
    view.add([entry("slow", stuck), entry("broken", lambda problem: 1 / 0), RIGHT])
    expected = ["slow (10%)", "broken (failed)", "right"]
    qtbot.waitUntil(lambda: column(view)[:3] == expected, timeout=PATIENCE)
    assert "division by zero" in view.table.item(1, 1).toolTip()
    click_row(qtbot, view, "slow (10%)")
    view.table.actions()[-1].trigger()
    settle()
    assert column(view) == ["broken (failed)", "right", "Damaged", "Reference"]


@pytest.mark.parametrize(
    "end",
    [CompareView.stop, CompareView.close, lambda view: view.toolbar.scopes.setCurrentText("West")],
)
def test_stopping_closing_or_another_scope_ends_the_work(qtbot, view, end):
    view.add([entry("slow", stuck)])
    qtbot.waitUntil(lambda: "slow (10%)" in column(view), timeout=PATIENCE)
    (result,) = view.runner.comparison.results
    end(view)
    qtbot.waitUntil(lambda: result.status is RunStatus.CANCELLED, timeout=PATIENCE)


def test_each_scope_keeps_its_results_and_hands_back_its_own_repair(qtbot, view, run, settle):
    run(*parse_entries("cubic"))
    view.toolbar.scopes.setCurrentText("West")
    settle()
    run(*parse_entries("tv:iterations=3"))
    with qtbot.waitSignal(view.chosen) as signal:
        qtbot.mouseClick(view.viewer.pane_captions[view.viewer.active].use, LEFT)
    (choice,) = signal.args
    assert (choice.method.name, choice.options) == ("tv", {"iterations": 3})
    assert np.array_equal(choice.step.image, np.where(choice.scope.mask[..., None], CLEAN, DAMAGED))
    view.toolbar.scopes.setCurrentText("Whole")
    settle()
    assert column(view) == ["cubic", "Damaged", "Reference"]


def test_a_method_is_added_with_other_settings(view, settle):
    trigger(view.toolbar.add, "Settings")
    dialog = view.findChild(SettingsDialog)
    dialog.picker.choose("tv")
    dialog.findChild(QSpinBox, "iterations").setValue(7)
    dialog.accept()
    settle()
    assert column(view)[0] == "tv:iterations=7"


def test_a_sweep_is_checked_run_and_plotted(view, settle):
    trigger(view.toolbar.add, "Sweep")
    dialog = view.findChild(SweepDialog)
    dialog.picker.choose("diffusion", {"start": "black"})
    dialog.option.setCurrentText("iterations")
    dialog.values.setText("0,1")
    dialog.accept()
    assert dialog.isVisible() and "from 1 to" in dialog.problem.text()
    dialog.values.setText("1:5:3")
    dialog.accept()
    settle()
    assert view.charts.titles.currentText() == "diffusion:start=black: score by iterations"
    x, y = view.charts.chart.listDataItems()[0].getOriginalDataset()
    assert x.tolist() == [1, 3, 5] and y[0] < y[1] < y[2]


def test_another_programs_result_is_scored_and_exported_whole(
    qtbot, view, settle, tmp_path, monkeypatch
):
    unscratch.write(tmp_path / "a&amp;b.png", CLEAN - 1)
    view.add_picture(tmp_path / "a&amp;b.png")
    settle()
    assert (column(view)[0], column(view, 2)[0]) == ("a&amp;b.png", "48.13")
    assert "a&amp;amp;b" in view.table.item(0, 1).toolTip()
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "r"), ""))
    trigger(view.toolbar.export, "Full Size")
    qtbot.waitUntil(lambda: "Exported" in view.conclusion.text(), timeout=PATIENCE)
    assert np.array_equal(unscratch.read(tmp_path / "r.png").pixels, CLEAN - 1)


def test_without_a_mask_only_blind_methods_can_run(qtbot, open_view):
    view = open_view({"All": Scope(MASK & False, DAMAGED)}, first_entries=[RIGHT])
    assert "add blind methods" in view.conclusion.text()
    view.add([RIGHT])
    qtbot.waitUntil(lambda: "marks no damage" in view.notice.text(), timeout=PATIENCE)


def test_a_reference_of_another_size_gets_a_sentence(qtbot, view, tmp_path):
    unscratch.write(tmp_path / "small.png", CLEAN[:8, :9])
    view.open_reference(tmp_path / "small.png")
    qtbot.waitUntil(view.notice.isVisible, timeout=PATIENCE)
    assert view.notice.text() == "The reference is 9×8 pixels but the picture is 100×80."
    assert "Reference" in column(view) and view.toolbar.add.isEnabled()


def test_the_export_menu_writes_the_file(qtbot, view, run, tmp_path, monkeypatch):
    run()
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "r"), ""))
    trigger(view.toolbar.export, "JSON")
    qtbot.waitUntil(lambda: "Exported" in view.conclusion.text(), timeout=PATIENCE)
    content = json.loads((tmp_path / "r.json").read_text())
    assert [each["method"] for each in content["results"]] == ["dim", "right"]


def test_the_damage_dialog_gives_what_its_latest_settings_say(qtbot):
    dialog = DamageDialog(Photo(CLEAN))
    qtbot.addWidget(dialog)
    dialog.show()
    blur = dialog.findChild(QLineEdit, "blur")
    blur.setText("disk:")
    qtbot.waitUntil(lambda: not dialog.add.isEnabled(), timeout=PATIENCE)
    assert "radius" in dialog.status.text()

    blur.clear()
    dialog.findChild(QSpinBox, "seed").setValue(5)
    with qtbot.waitSignal(dialog.accepted, timeout=PATIENCE):
        qtbot.mouseClick(dialog.add, LEFT)
    for made, expected in zip(
        dialog.outcome, damaged(CLEAN, Mixture(**USUAL, seed=5)), strict=True
    ):
        assert np.array_equal(made, expected)


def test_the_papers_methods_run_on_one_click_in_nine_panes_of_one_size(qtbot, view, settle):
    qtbot.mouseClick(view.toolbar.papers, LEFT)
    settle()
    assert column(view)[:-2] == [each.label for each in parse_entries("papers")]
    sizes = np.array([pane.size().toTuple() for pane in view.viewer.panes if pane.isVisible()])
    assert len(sizes) == 9 and np.ptp(sizes, axis=0).max() <= 1


def test_the_add_menu_groups_methods_by_paper_and_kind(view):
    menus = (each for each in view.toolbar.add.menu().actions() if each.menu())
    groups = {each.text(): [item.text() for item in each.menu().actions()] for each in menus}
    assert groups["Li and Yao 2013: diffusion"] == ["diffusion"]
    assert "blind/l1" in groups["Dong et al. 2012: blind"]
    assert "telea\tTelea 2004" in groups["Carrying edges inwards"]


def test_the_outline_lies_just_outside_the_mask_and_can_be_hidden(qtbot, view, run):
    run()
    viewport, pane = view.viewer.viewport, view.viewer.panes[0]

    def marked_rows():
        image, x = pane.grab().toImage(), round(viewport.to_widget(50, 0).x())
        colours = (image.pixelColor(x, y) for y in range(image.height()))
        return [y for y, each in enumerate(colours) if each.red() > each.green() + 60]

    edges = [viewport.to_widget(0, 36).y() - 1, viewport.to_widget(0, 44).y()]
    qtbot.waitUntil(lambda: marked_rows() == pytest.approx(edges, abs=1), timeout=20_000)
    qtbot.mouseClick(view.toolbar.outline, LEFT)
    assert not marked_rows()


def test_the_navigator_moves_the_panes_and_the_zoom_is_shown(qtbot, view, run):
    run()
    view.viewer.viewport.zoom_to(32)
    view.viewer.viewport.centre_on(QPointF(5, 5))
    qtbot.mouseClick(view.viewer.navigator, LEFT)
    seen = view.viewer.viewport.visible()
    assert seen.left < 50 < seen.right and view.toolbar.zoom.text() == "3200%"


def test_a_failure_is_written_across_its_pane_until_another_row_takes_it(qtbot, view, run, shows):
    run(entry("broken", lambda problem: 1 / 0))
    pane = view.viewer.panes[view.viewer.active]
    assert pane.accessibleDescription() == "Something went wrong: division by zero."
    shows(pane, QPointF(5, 5), 51)
    click_row(qtbot, view, "Damaged")
    shows(pane, QPointF(5, 5), 200)
