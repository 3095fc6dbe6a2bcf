import numpy as np
import pytest
from skimage import data

import unscratch
from benchmarks.stains import toned
from unscratch.document.review import unanswered
from unscratch.store.store import Store


@pytest.fixture
def repaired(user, plain_detector):
    """The scan, the clean print and the stain's amount, once Find and Repair has run."""
    grey = 40 + 0.7 * data.camera()[::2, ::2, None].repeat(3, axis=2)
    clean = toned(grey, "Sepia", np.random.default_rng(0))
    y, x = np.mgrid[:256, :256]
    rust = (1 - (np.hypot(x - 205, y - 110) / 40).clip(0, 1) ** 2) ** 1.5
    scan = np.rint(clean * np.exp(-rust[..., None] * [0.3, 0.65, 1.3])).astype(np.uint8)
    scan[108:111, 200:204] = 255
    user.open(scan)
    user.press("Ctrl+Shift+F")
    user.until(lambda: len(user.repairs) == 2 and not user.document.work.pending)
    return scan, clean, rust


def test_a_stain_is_answered_on_the_sheet_and_the_answer_is_kept(user, repaired):
    scan, _, _ = repaired
    sheet, unstained = user.window.features["folder"].sheet, user.picture.copy()
    user.press("I")
    user.until(lambda: sheet.model.ending.run)
    [row] = [row for row in sheet.model.rows if row.drawn and row.drawn.tile.caption == "Stain"]
    for key, expected in (("X", scan), ("Z", unstained)):
        sheet.view.setCurrentIndex(sheet.model.index(sheet.model.rows.index(row)))
        user.press(key)
        user.wait_until_kept()
        assert np.array_equal(user.picture[120:135], expected[120:135])
        stored = Store().open(user.window.autosaver.entry.path).project.work
        assert stored.repairs[0].answered and all(f.defect.is_found for f in unanswered(stored))


def test_find_and_repair_takes_out_a_stain_as_one_step(user, repaired, psnr):
    scan, clean, rust = repaired
    assert psnr(user.picture, clean, rust > 0) > psnr(scan, clean, rust > 0) + 12
    assert np.array_equal(user.picture, unscratch.restore(scan, method="telea").image)
    assert user.window.workspace.repair_list.entries.item(1).text() == "Stains"
    user.press("Ctrl+Z")
    assert np.array_equal(user.picture, scan)
