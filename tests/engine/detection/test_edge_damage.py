"""Torn and soaked edges are proposed, and never repaired unasked."""

import numpy as np
import pytest
from skimage import data

import unscratch
from unscratch.detection import backbone
from unscratch.detection.api import survey

pytestmark = pytest.mark.skipif(backbone.located() is None, reason="needs the large model")

Y, X = np.mgrid[:512, :512]
BITE = 75 - np.hypot(Y - 300, 1.2 * (511 - X)) + 5 * np.sin(Y / 7) + 3 * np.sin(Y / 2.3 + X / 5)


def rusted():
    density = (BITE / 30).clip(0, 1.6) * (1 + 0.3 * np.sin(BITE / 3))
    return (data.camera()[..., None] * np.exp(-density[..., None] * [0.3, 0.8, 1.5])).astype(
        np.uint8
    )


def test_rust_on_an_edge_is_proposed_whole_and_stays_a_proposal():
    found = survey(rusted())
    assert (found.proposed() | found.mask())[BITE > 8].mean() > 0.9
    assert found.mask(1)[BITE > 8].mean() < 0.3
    assert found.proposed()[BITE < -40].mean() < 0.002


def test_a_stain_that_will_be_taken_out_is_not_proposed_too():
    found = survey(rusted(), stains=lambda: BITE[::4, ::4] > 0)
    assert found.proposed()[BITE > 0].mean() < 0.1


def test_real_water_damage_is_proposed(shared_data):
    restored = unscratch.restore(unscratch.read(shared_data / "retouched/08-before.png"))
    assert (restored.proposed | restored.mask)[200:560, 670:700].mean() > 0.8
    assert restored.proposed[200:600, 150:550].mean() < 0.005
