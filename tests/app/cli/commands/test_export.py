import shutil
from pathlib import Path

import numpy as np
import pytest

import unscratch
from unscratch.document.fill import Picture
from unscratch.store.originals import open_photo, open_project
from unscratch.store.store import Store

VERSION_1 = Path(__file__).parents[3] / "engine/project/version-1.unscratch"


@pytest.fixture
def linked(tmp_path, scene):
    unscratch.write(tmp_path / "photo.png", scene(64, 96))
    Store().write_copy(tmp_path / "a.unscratch", open_photo(tmp_path / "photo.png"), link=True)
    return tmp_path / "a.unscratch"


def test_a_project_of_version_1_is_rendered_and_left_as_it_is(command, tmp_path):
    project = shutil.copy(VERSION_1, tmp_path / "old.unscratch")
    assert command("export", project, "-o", tmp_path / "out.tif")[0] == 0
    old, exported = open_project(VERSION_1), unscratch.read(tmp_path / "out.tif").pixels
    assert np.array_equal(exported, Picture(old.photo.pixels, old.work.fills).whole())
    assert (exported != old.photo.pixels).any() and project.read_bytes() == VERSION_1.read_bytes()


def test_the_original_is_replaced_only_when_asked_and_is_then_kept_beside_it(command, linked):
    photo = linked.with_name("photo.png")
    status, _, said = command("export", linked, "-o", photo, "--size", "48")
    assert status == 2 and "--overwrite" in said
    assert command("export", linked, "-o", photo, "--size", "48", "--overwrite")[0] == 0
    assert unscratch.read(photo).pixels.shape[:2] == (32, 48)
    assert open_project(linked).photo.pixels.shape[:2] == (64, 96)


@pytest.mark.parametrize(
    ("source", "words", "cause"),
    [
        ("a.unscratch", ["out.jpg", "--quality", "0"], "quality"),
        ("a.unscratch", ["out.png", "--quality", "80"], "JPEG"),
        ("a.unscratch", ["out.png", "--size", "0"], "size"),
        ("a.unscratch", ["out.xyz"], "extension"),
        ("photo.png", ["out.png"], "not an Unscratch project"),
        ("gone.unscratch", ["out.png"], "no such file"),
    ],
)
def test_bad_input_gets_a_sentence(command, linked, source, words, cause):
    output = linked.with_name(words[0])
    status, _, said = command("export", linked.with_name(source), "-o", output, *words[1:])
    assert status == 2 and cause in said and not output.exists()
