"""What a released window left in its folder must open in every later one."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import unscratch
from unscratch.pipeline.rendering import finished
from unscratch.store.originals import open_project

VERSION_1 = Path(__file__).with_name("home-version-1")


@pytest.fixture
def returning(new_user, tmp_path):
    shutil.copytree(VERSION_1, tmp_path / "home")
    return new_user()


def test_settings_of_version_1_are_kept(returning):
    preferences = returning.window.preferences
    stored = {name: each.value for name, each in vars(preferences).items() if name != "store"}
    assert (
        stored.items()
        >= {
            "theme": "light",
            "brush_size": 6,
            "heal": False,
            "snap": True,
            "tolerance": 20,
            "colour_scope": 2,
            "grain": False,
            "cover_halo": False,
            "options": {"auto": {"quality": "best"}, "telea": {"radius": 5}},
            "mask_colour": "#00ff00",
            "mask_opacity": 30,
            "panel_width": 320,
            "show_panel": False,
            "recent": ["/scans/Großmutter, 1952.png"],
        }.items()
    )


def test_an_autosave_of_version_1_is_recovered_whole(returning):
    returning.window.recovery.offer()
    returning.wait()
    assert "Großmutter, 1952.png" in returning.window.offer.accessibleName()
    returning.window.offer.buttons["Recover"].click()
    returning.wait()
    expected = unscratch.read(next(VERSION_1.glob("autosave/*/original.png"))).pixels
    assert (expected[10:12, 4:28] == 255).all()
    expected[10:12, 4:28] = 90
    assert np.array_equal(returning.picture, expected)
    assert np.argwhere(returning.mask).tolist() == [[20, 5], [20, 6]]
    returning.wait_until_kept()
    returning.until(lambda: not any((returning.folder / "home/autosave").iterdir()))
    kept = open_project(Path(returning.window.preferences.recent.value[0]))
    assert np.array_equal(finished(kept).pixels, expected)
