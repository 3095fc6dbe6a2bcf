"""After Find and Repair: saying what happened, the sensitivity, and taking finds back."""

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QToolButton

from unscratch.app.gui.widgets import banner

# (x, y): the grey of each speck, which the detector flags from sensitivity 0.1, 0.4 and 0.8.
SPECKS = {(20, 20): 253, (100, 30): 247, (60, 95): 239}
CRACK = (80, 60)


@pytest.fixture
def dusty(user, plain_detector, scratched):
    photo = scratched[0].copy()
    for (x, y), grey in SPECKS.items():
        photo[y - 2 : y + 2, x - 2 : x + 2] = grey
    user.open(photo)
    return user


@pytest.fixture
def restored(dusty):
    dusty.press("Ctrl+Shift+F")
    dusty.wait()
    return dusty


def repaired(user):
    user.wait()
    return [bool(user.picture[y, x, 0] < 200) for x, y in (*SPECKS, CRACK)]


def centre(user):
    point = user.canvas.viewport.to_picture(QPointF(user.canvas.rect().center()))
    return round(point.x()), round(point.y())


def blue(user):
    buttons = user.window.findChildren(QToolButton)
    return [each.accessibleName() for each in buttons if each.property("role") == "primary"]


def test_the_blue_button_is_the_next_step(dusty):
    assert blue(dusty) == ["Find and Repair"]
    dusty.press("Ctrl+F")
    dusty.wait()
    assert blue(dusty) == ["Repair Marks"]
    dusty.press("Return")
    dusty.wait()
    assert blue(dusty) == ["Export"] and dusty.canvas.tool is dusty.window.tools["brush"]


def test_find_and_repair_says_what_it_did_and_shows_where(restored):
    finding, entries = restored.window.features["finding"], restored.window.repair_list.entries
    assert restored.message == "2 specks and 1 crack repaired."
    assert entries.item(0).text() == "2 specks and 1 crack" and not entries.item(0).icon().isNull()
    assert finding.panel.slider.isVisible() and finding.outlines.isVisible()
    assert restored.canvas.tool is restored.window.tools["brush"]
    restored.press("F")
    ringed = restored.screen()
    restored.press("F")
    rows, columns = np.nonzero((ringed != restored.screen()).any(axis=2))
    at = restored.canvas.viewport.to_widget(20, 20)
    assert 0 < np.hypot(columns - at.x(), rows - at.y()).min() < 30


def test_the_sensitivity_stays_live_after_repairing_and_is_one_undo(restored):
    slider = restored.window.features["finding"].panel.slider
    assert repaired(restored) == [True, True, False, True]
    slider.setValue(90)
    assert repaired(restored) == [True, True, True, True]
    slider.setValue(0)
    assert repaired(restored) == [False] * 4
    slider.setValue(15)
    assert repaired(restored) == [True, False, False, False] and len(restored.repairs) == 1
    restored.press("Ctrl+Z")
    assert repaired(restored) == [True, True, False, True] and slider.value() == 50


def test_repairs_come_riskiest_first_and_one_key_takes_one_back(restored, new_user):
    visited = []
    for _ in range(3):
        restored.press("N")
        restored.wait()
        visited.append(centre(restored))
    assert visited == [CRACK, (100, 30), (20, 20)]
    restored.press("N")
    restored.press("N")
    restored.press("X")
    assert repaired(restored) == [True, False, False, True] and centre(restored) == (20, 20)
    restored.window.close()

    later = new_user()
    later.open(restored.folder / "photo.png")
    assert not later.message
    later.window.features["finding"].panel.slider.setValue(100)
    assert repaired(later) == [True, False, True, True]


def test_a_click_takes_back_a_speck_and_not_the_crack_that_it_touches(
    user, plain_detector, scratched
):
    photo = scratched[0].copy()
    rows, columns = np.ogrid[:120, :160]
    speck = np.hypot(rows - 53, columns - 80) < 6.5
    photo[speck] = 250
    user.open(photo)
    user.window.method_panel.halo.setChecked(True)
    user.press("Ctrl+Shift+F")
    user.wait()
    user.press("V")
    user.wait()
    user.drag((80, 52))
    user.wait()
    assert np.array_equal(user.picture[44:56, 70:90], photo[44:56, 70:90])
    assert (user.picture[60, 30:72] < 200).all() and (user.picture[60, 90:130] < 200).all()


def test_marks_are_reviewed_before_repairing(dusty):
    finding = dusty.window.features["finding"]

    def marked():
        dusty.wait()
        return [bool(dusty.mask[y, x]) for x, y in SPECKS]

    dusty.press("Ctrl+F")
    assert marked() == [True, True, False] and finding.bar.count.text() == "3 finds"
    dusty.drag((100, 30))
    assert marked() == [True, False, False]
    finding.panel.slider.setValue(90)
    assert marked() == [True, False, True]
    assert finding.panel.summary.text() == "2 specks and 1 crack marked"
    dusty.press("N")
    dusty.press("N")
    assert finding.bar.count.text() == "2 of 3" and centre(dusty) == (60, 95)
    dusty.press("X")
    assert marked() == [True, False, False] and finding.bar.count.text() == "2 of 2"
    dusty.press("Return")
    assert repaired(dusty) == [True, False, False, True]


def test_screens_cover_the_whole_photo_at_full_size(user):
    user.open(np.zeros((900, 2000), np.uint8))
    view, seen = user.canvas.viewport, np.zeros((900, 2000), bool)
    user.press("J")
    for _ in range(int(user.window.features["finding"].screen_count.text().split()[-1])):
        assert view.zoom == 1
        seen[view.visible().slices] = True
        user.press("J")
    assert seen.all() and view.zoom < 1 and "whole photo" in user.message


def test_methods_are_folded_away_and_then_one_click_each(user, scratched):
    user.open(scratched[0], method=None)
    picker = user.window.method_panel.picker
    assert not any(each.isVisible() for each in (picker.names, *picker.choices.buttons()))
    picker.fold.header.click()
    for choice in picker.choices.buttons()[:3]:
        user.qtbot.wait(20)  # Each method's summary lays the panel out anew.
        assert choice.isVisible()
        user.qtbot.mouseClick(choice, Qt.MouseButton.LeftButton)
        assert user.window.editor.recipe.method == choice.text()


def test_a_warning_goes_when_the_user_moves_on(user, scratched, monkeypatch):
    monkeypatch.setattr(banner, "_GLANCE_SECONDS", 0)
    user.open(scratched[0])
    user.open(user.folder / "missing.png")
    assert "missing.png" in user.message
    user.drag((20, 20))
    assert not user.message


@pytest.fixture
def proposed(user, plain_detector, scratched):
    """Repaired, but for two yellow blots that need a sensitivity of 0.7 and of 0.9."""
    photo = scratched[0].copy()
    photo[16:24, 36:44], photo[92:100, 116:124] = (241, 241, 0), (237, 237, 0)
    user.open(photo)
    user.press("Ctrl+Shift+F")
    user.wait()
    return user


def blots_left(user):
    user.wait()
    buttons = user.window.features["finding"].proposals.buttons
    left = [bool(user.picture[y, x, 2] == 0) for x, y in ((40, 20), (120, 96))]
    return left, sum(each.isVisible() for each in buttons)


def test_one_click_accepts_a_proposal_under_any_tool_and_is_undone_and_kept(proposed, new_user):
    assert "1 crack repaired. Left 2 proposals" in proposed.message
    assert blots_left(proposed) == ([True, True], 2)
    assert (np.abs(proposed.screen().astype(int) - (255, 176, 32)).max(axis=2) < 9).sum() > 100
    button = proposed.window.features["finding"].proposals.buttons[0]
    count = len(proposed.repairs)
    proposed.qtbot.mouseClick(button, Qt.MouseButton.LeftButton)
    assert blots_left(proposed) == ([False, True], 1) and len(proposed.repairs) == count
    proposed.press("Ctrl+Z")
    assert blots_left(proposed) == ([True, True], 2)
    proposed.press("Ctrl+Shift+Z")
    proposed.wait()
    proposed.window.close()
    later = new_user()
    later.open(proposed.folder / "photo.png")
    assert blots_left(later) == ([False, True], 1)


def test_proposals_come_first_in_review_and_keys_answer_them(proposed):
    proposed.press("N")
    proposed.wait()
    assert centre(proposed) == (40, 20)
    proposed.press("X")
    assert centre(proposed) == (120, 96)
    proposed.press("Z")
    assert blots_left(proposed) == ([True, False], 0)


def test_raising_the_sensitivity_turns_proposals_into_repairs(proposed):
    finding = proposed.window.features["finding"]
    finding.panel.slider.setValue(75)
    assert blots_left(proposed) == ([False, True], 1)
    assert finding.proposal_count.text() == "1 proposal"
