"""The compare view with a real document behind it."""

import json

import numpy as np
import pytest
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QSpinBox

import unscratch
from unscratch.app.gui.compare.damage_dialog import DamageDialog
from unscratch.comparison import entries
from unscratch.comparison.entries import Entry, parse_entries
from unscratch.comparison.presets import preset_named


@pytest.fixture(autouse=True)
def quick_start(monkeypatch):
    monkeypatch.setattr(entries, "first_entries", lambda: parse_entries("cubic"))


def compare(user):
    user.window.commands["compare"].trigger()
    user.wait()
    view = user.window.features["compare"].view
    user.until(lambda: not view.is_running)
    return view


def titles(view):
    return [row.title for row in view.table.rows]


def test_the_manuals_toy_method_can_be_compared_and_become_a_repair(user, scratched, toy_method):
    user.open(scratched[0], heal=False)
    user.drag((26, 60), (134, 60))
    mask, view = user.mask, compare(user)
    next(each for each in view.findChildren(QAction) if each.text() == "melt").trigger()
    user.until(lambda: not view.is_running)
    view.viewer.pane_captions[view.viewer.active].use.click()
    user.wait()
    assert np.array_equal(user.picture, unscratch.inpaint(scratched[0], mask, "melt"))
    assert not user.mask.any()
    assert titles(compare(user)) == ["cubic", "melt", "Damaged"]
    user.document.undo()
    assert np.array_equal(user.mask, mask) and not user.repairs


def test_results_and_the_reference_come_back_with_the_project(new_user, scratched, monkeypatch):
    first = new_user()
    path = first.open(scratched[0], heal=False)
    first.drag((26, 60), (134, 60))
    unscratch.write(first.folder / "clean.png", scratched[1])
    view = compare(first)
    view.open_reference(first.folder / "clean.png")
    first.until(lambda: not view.is_running)
    view.add(parse_entries("telea:radius=2"))
    first.until(lambda: not view.is_running)
    figures = [row.figures for row in view.table.rows]
    view.close()
    first.wait_until_kept()
    first.window.close()

    monkeypatch.setattr(Entry, "steps", lambda *_: pytest.fail("a method ran again"))
    second = new_user()
    second.open(path, method=None)
    view = compare(second)
    assert titles(view) == ["cubic", "telea:radius=2", "Damaged", "Reference"]
    assert [row.figures for row in view.table.rows] == figures


def test_any_repair_or_several_can_be_the_scope(user, scratched):
    user.open(scratched[0])
    for start in (26, 62, 98):
        user.drag((start, 60), (start + 20, 60))
        user.wait()
    one, two, three = user.repairs
    view = compare(user)
    view.toolbar.scopes.setCurrentText("Repair 1")
    user.until(lambda: not view.is_running)
    assert np.array_equal(view.runner.comparison.case.mask, one.fill.where.dense())
    view.close()

    for row in (0, 2):
        user.window.repair_list.entries.item(row).setSelected(True)
    view = compare(user)
    assert view.toolbar.scopes.currentText() == "2 selected repairs"
    view.viewer.pane_captions[1].use.click()
    user.wait()
    (merged,) = set(user.repairs) - {two}
    assert merged.recipe.method == "cubic" and len(user.repairs) == 2
    assert merged.mask.same_as(one.fill.where | three.fill.where)


@pytest.mark.parametrize("matches_grain", [False, True])
def test_a_chosen_result_gets_grain_only_if_match_grain_is_on(user, matches_grain):
    grainy = np.random.default_rng(0).normal(120, 10, (120, 160)).astype(np.uint8)
    user.open(grainy, heal=False)
    user.window.method_panel.grain.setChecked(matches_grain)
    user.drag((26, 60), (134, 60))
    mask, view = user.mask, compare(user)
    view.viewer.pane_captions[1].use.click()
    user.wait()
    roughness = np.diff(user.picture[58:62, 40:120].astype(float), axis=0).std() / (10 * 2**0.5)
    assert 0.7 < roughness < 1.3 if matches_grain else roughness < 0.6
    assert np.array_equal(user.picture[~mask], grainy[~mask])
    assert user.repairs[0].recipe.grain == matches_grain


def exported_and_made_again(user, view, dialogs, command, monkeypatch):
    """The window's JSON report, after checking that its command gives the same figures."""
    dialogs.file = user.folder / "window.json"
    next(each for each in view.findChildren(QAction) if each.text() == "JSON…").trigger()
    user.until(lambda: "Exported" in view.conclusion.text() or view.notice.text())
    first = json.loads(dialogs.file.read_text())
    monkeypatch.chdir(user.folder)
    assert command(*first["provenance"]["arguments"], "--json", "again.json")[0] == 0
    again = json.loads((user.folder / "again.json").read_text())
    for key in "psnr", "psnr_in_mask", "estimated_psnr":
        assert [each[key] for each in again["results"]] == [each[key] for each in first["results"]]
    return first


def test_a_papers_experiment_runs_and_its_report_names_the_seed(
    user, scratched, dialogs, command, monkeypatch
):
    user.open(scratched[1])
    user.window.commands["experiment"].trigger()
    user.wait()
    dialog, preset = user.window.findChild(DamageDialog), preset_named("li-yao")
    dialog.presets.setCurrentText(preset.title)
    dialog.findChild(QSpinBox, "seed").setValue(5)
    dialog.accept()
    controller = user.window.features["compare"]
    user.until(lambda: controller.view and not controller.view.is_running)
    assert titles(controller.view)[:-2] == [each.label for each in preset.entries]
    made = exported_and_made_again(user, controller.view, dialogs, command, monkeypatch)
    assert made["provenance"]["damage"]["seed"] == 5
    assert made["provenance"]["experiment"].endswith(preset.deviations)


def test_a_report_on_the_visible_part_of_painted_damage_can_be_made_again(
    user, scratched, dialogs, command, monkeypatch
):
    user.open(scratched[0].astype(np.uint16) * 257, "photo.tif", heal=False)
    user.drag((26, 60), (134, 60))
    user.canvas.viewport.zoom_to(16)
    unscratch.write(user.folder / "-a=b.png", scratched[1])
    view = compare(user)
    for act in (
        lambda: view.toolbar.scopes.setCurrentText("Visible part"),
        lambda: view.open_reference(user.folder / "-a=b.png"),
        lambda: view.add(parse_entries("framelet:gamma=1:iterations=5")),
        lambda: view.add_picture(user.folder / "-a=b.png"),
    ):
        act()
        user.until(lambda: not view.is_running)
    made = exported_and_made_again(user, view, dialogs, command, monkeypatch)
    assert len(made["results"]) == 3 and "--within" in made["provenance"]["arguments"]
