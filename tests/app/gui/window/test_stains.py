import numpy as np
from skimage import data

import unscratch
from benchmarks.stains import toned


def test_find_and_repair_takes_out_a_stain_as_one_step(user, plain_detector, psnr):
    grey = 40 + 0.7 * data.camera()[::2, ::2, None].repeat(3, axis=2)
    clean = toned(grey, "Sepia", np.random.default_rng(0))
    y, x = np.mgrid[:256, :256]
    rust = (1 - (np.hypot(x - 205, y - 110) / 40).clip(0, 1) ** 2) ** 1.5
    scan = np.rint(clean * np.exp(-rust[..., None] * [0.3, 0.65, 1.3])).astype(np.uint8)
    scan[108:111, 200:204] = 255
    user.open(scan)
    user.press("Ctrl+Shift+F")
    user.until(lambda: len(user.repairs) == 2 and not user.document.work.pending)
    assert psnr(user.picture, clean, rust > 0) > psnr(scan, clean, rust > 0) + 12
    assert np.array_equal(user.picture, unscratch.restore(scan, method="telea").image)
    assert user.window.workspace.repair_list.entries.item(1).text() == "Stains"
    user.press("Ctrl+Z")
    assert np.array_equal(user.picture, scan)
