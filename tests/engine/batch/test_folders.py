"""`unscratch batch`, from the command line."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import tifffile

import unscratch
from unscratch.files.masks import write_mask

QUICKLY = ("batch", "in", "-o", "out", "--mask", "mask.png", "--method", "telea", "--jobs", "1")

KILLED_AT_THE_THIRD_FILE = """
import itertools, os, sys
from pathlib import Path
from unscratch.app.cli.main import main
calls = itertools.count(1)
os.fsync = lambda descriptor: next(calls) == 3 and os._exit(9)
main(sys.argv[1:])
"""


def identities():
    return {
        each.name: (each.stat().st_ino, each.stat().st_mtime_ns) for each in Path("out").iterdir()
    }


def test_each_output_is_what_restore_would_write(album, command, contents):
    album("a.png", "roll 1/b.tif", "roll 1/ç.JPG")
    before = contents("in")
    status, printed, told = command(*QUICKLY)
    assert (status, printed) == (0, "")
    assert "[3/3]" in told and "3 restored." in told
    assert contents("in") == before
    assert contents("out").keys() == before.keys()
    for name, written in contents("out").items():
        single = "single" + Path(name).suffix
        command("restore", f"in/{name}", "-o", single, "--mask", "mask.png", "--method", "telea")
        assert written == Path(single).read_bytes() != before[name]


def test_without_masks_the_damage_is_detected(album, command, scene):
    album("a.png")
    specked = scene(96, 96) // 2
    specked[40:44, 50:54] = 255
    unscratch.write("in/a.png", specked)
    assert command("batch", "in", "-o", "out", "--method", "telea", "--format", "tif")[0] == 0
    assert unscratch.read("out/a.tif").pixels[40:44, 50:54].max() < 200


def test_bad_files_are_passed_over_and_summed_up(album, command, contents):
    album("a.png", "cut.png", "unmasked.png", "z.png")
    Path("in/cut.png").write_bytes(Path("in/cut.png").read_bytes()[:300])
    Path("masks").mkdir()
    for name in ("a", "cut", "z"):
        shutil.copy("mask.png", f"masks/{name}.png")
    status, _, told = command(*QUICKLY[:4], "--masks", "masks", *QUICKLY[6:])
    assert status == 1
    assert contents("out").keys() == {"a.png", "z.png"}
    assert "truncated" in told and "no mask" in told and "2 restored, 2 failed." in told
    assert "cut.png" in told.splitlines()[-1] and "unmasked.png" in told.splitlines()[-1]


def test_a_killed_batch_resumes_without_redoing_or_litter(album, command):
    album(*(f"{number}.png" for number in range(5)))
    killed = subprocess.run([sys.executable, "-c", KILLED_AT_THE_THIRD_FILE, *QUICKLY], check=False)
    left = identities()
    assert killed.returncode == 9 and len(left) == 3 and "2.png" not in left

    status, _, told = command(*QUICKLY)
    assert status == 0 and "3 restored, 2 already there." in told
    assert sorted(identities()) == [f"{number}.png" for number in range(5)]
    assert all(identities()[name] == left[name] for name in ("0.png", "1.png"))


def test_an_output_is_made_again_when_what_made_it_has_changed(album, command):
    album("a.png", "b.png")
    command(*QUICKLY)
    os.utime("in/b.png", (0, 0))
    shutil.copy("in/b.png", "in/a.png")
    assert "1 restored, 1 already there" in command(*QUICKLY)[2]
    write_mask("mask.png", np.eye(32, k=3, dtype=bool))
    assert "2 restored." in command(*QUICKLY)[2]
    assert "2 restored." in command(*QUICKLY, "--set", "radius=5")[2]


def test_a_file_that_someone_else_wrote_is_replaced_only_on_request(album, command):
    album("a.png")
    command(*QUICKLY)
    Path("out/a.png").write_text("retouched by hand")
    assert "--redo" in command(*QUICKLY, "--set", "radius=5")[2]
    assert Path("out/a.png").read_text() == "retouched by hand"
    assert "1 restored." in command(*QUICKLY, "--redo")[2]


def test_restoring_in_place_takes_overwrite_and_happens_once(album, command, contents):
    album("a.png")
    before = contents("in")
    status, _, told = command(*QUICKLY, "-o", "in")
    assert status == 2 and "--overwrite" in told and contents("in") == before
    assert "1 restored." in command(*QUICKLY, "-o", "in", "--overwrite")[2]
    assert contents("in") != before
    assert "1 already there" in command(*QUICKLY, "-o", "in", "--overwrite")[2]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("batch", "gone", *QUICKLY[2:]), "does not exist"),
        (("batch", "mask.png", *QUICKLY[2:]), "not a folder"),
        (("batch", "empty", *QUICKLY[2:]), "no pictures"),
        ((*QUICKLY, "--mask", "gone.png"), "gone.png"),
        ((*QUICKLY, "--method", "magic"), "magic"),
        ((*QUICKLY, "--jobs", "0"), "jobs"),
        ((*QUICKLY, "--format", "xyz"), "xyz"),
        ((*QUICKLY, "-o", "mask.png"), "not a folder"),
    ],
)
def test_bad_input_is_refused_before_any_work(album, command, words, cause):
    album("a.png")
    Path("empty").mkdir()
    status, _, told = command(*words)
    assert status == 2 and cause in told and told.count("\n") == 1
    assert not Path("out").exists()


class Killed(BaseException):
    pass


@pytest.fixture
def killed_batch(command, monkeypatch):
    """Run a batch that ends just before, or just after, its first output is renamed."""

    def run(*words, renamed):
        def replace(partial, target):
            if renamed:
                os.replace(partial, target)  # noqa: PTH105
            raise Killed

        with monkeypatch.context() as patch, pytest.raises(Killed):
            patch.setattr(Path, "replace", replace)
            command(*words)

    return run


@pytest.mark.parametrize("renamed", [False, True])
def test_a_kill_as_an_output_appears_repairs_nothing_twice(album, command, killed_batch, renamed):
    album("a.jpg", "b.jpg")
    in_place = (*QUICKLY, "-o", "in", "--overwrite")
    killed_batch(*in_place, renamed=renamed)
    assert ("1 restored, 1 already there" if renamed else "2 restored") in command(*in_place)[2]


@pytest.mark.parametrize("renamed", [False, True])
def test_a_kill_as_an_output_appears_leaves_none_stale(album, command, killed_batch, renamed):
    album("a.png")
    command(*QUICKLY)
    killed_batch(*QUICKLY, "--set", "radius=5", renamed=renamed)
    assert "1 restored." in command(*QUICKLY, "--set", "radius=7")[2]


def test_a_batch_in_place_knows_its_own_outputs(album, command, contents):
    album("a.jpg", "b.png", "b.tif")
    words = (*QUICKLY, "-o", "in", "--overwrite", "--format", "tif")
    assert "3 restored." in command(*words)[2]
    first = contents("in")
    assert first.keys() == {"a.jpg", "a.tif", "b.png", "b.png.tif", "b.tif"}
    assert "0 restored, 3 already there." in command(*words)[2]
    assert contents("in") == first
    Path("in/a.jpg").unlink()
    assert "0 restored, 3 already there." in command(*words)[2]


def test_a_photo_that_needs_nothing_is_not_called_restored(album, command):
    album("a.png")
    write_mask("mask.png", np.zeros((32, 32), bool))
    assert "0 restored, 1 unchanged." in command(*QUICKLY)[2]
    assert "1 already there." in command(*QUICKLY)[2]


def test_scanners_files_are_repaired_and_all_others_are_named(album, command, contents):
    album("a.tif")
    for name in ("b.nef", "c.FFF", "d.3f", "e.cr2", "unnamed", ".hidden.tif", "Thumbs.db"):
        shutil.copy("in/a.tif", f"in/{name}")
    tifffile.imwrite("in/camera.nef", np.zeros((8, 8), np.uint16), photometric="cfa")
    status, _, told = command(*QUICKLY)
    assert status == 0 and contents("out").keys() == {"a.tif", "b.tif", "c.tif", "d.tif"}
    assert ".hidden.tif, camera.nef, e.cr2, unnamed." in told and "Thumbs" not in told


def test_a_rare_kind_is_named_among_many_that_are_passed_over(album, command):
    album("a.tif")
    for name in [*(f"{number}.xmp" for number in range(99)), "z.psd"]:
        Path("in", name).touch()
    assert "z.psd and 70 more." in command(*QUICKLY)[2]
