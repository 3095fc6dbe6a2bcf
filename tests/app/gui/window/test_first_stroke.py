import threading

import numpy as np
import pytest

from unscratch.pipeline import repairing


@pytest.mark.parametrize("scale", [np.uint8(1), np.uint16(257)])
def test_a_stroke_looks_healed_while_its_kernels_still_compile(user, scale, monkeypatch):
    compiled, real = threading.Event(), repairing.carry_out
    monkeypatch.setattr(
        repairing, "carry_out", lambda *given, **how: compiled.wait(60) and real(*given, **how)
    )
    photo = np.full((64, 96, 3), (90, 100, 110), np.uint8)
    photo[30:33, 30:60] = 255
    user.open(photo * scale, "photo.tif", method="auto")
    try:
        user.drag((28, 31), (62, 31))
        user.until(lambda: user.document.displayed()[0].fills)
        assert np.abs(user.colour_at(45, 31) - (90, 100, 110)).max() <= 2
        assert user.document.work.pending
    finally:
        compiled.set()
    user.wait()
    assert np.abs(user.picture[31, 45] / scale - (90, 100, 110)).max() <= 1
