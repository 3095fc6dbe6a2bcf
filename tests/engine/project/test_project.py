import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import unscratch
from unscratch.arrays import Box
from unscratch.detection.findings import Flags, Survey
from unscratch.document import edits
from unscratch.document.fill import Picture
from unscratch.document.project import Extra
from unscratch.document.search import Search
from unscratch.document.selection import Selection
from unscratch.document.work import Repair
from unscratch.errors import InputError
from unscratch.files import pictures
from unscratch.finishing.finish import Finish
from unscratch.finishing.framing import Framing
from unscratch.pipeline.rendering import finished
from unscratch.pipeline.repairing import carry_out, with_pending_done
from unscratch.project.encoding import fingerprint
from unscratch.project.file import read_header
from unscratch.recipe import Recipe
from unscratch.store.originals import open_photo, open_project
from unscratch.store.store import Store

VERSION_1 = Path(__file__).with_name("version-1.unscratch")


def repaired(project, box, method="telea"):
    mask = Selection.filled(box, project.work.mask.shape)
    pending = Repair(project.work.next_number, mask, Recipe(method))
    work = project.work.with_repair(pending)
    healed = carry_out(project.photo.pixels, work, pending)
    return replace(project, work=work.swapped(pending, healed))


def looks(project):
    return Picture(project.photo.pixels, project.work.fills).whole()


def begin(path, pixels):
    unscratch.write(path, pixels, like=unscratch.Photo(pixels, resolution=(600, 600)))
    project = repaired(repaired(open_photo(path), Box(10, 5, 14, 290)), Box(5, 20, 30, 24))
    marks = Selection.filled(Box(30, 250, 35, 270), pixels.shape[:2])
    return replace(project, work=replace(project.work, mask=marks, hidden=frozenset({1})))


@pytest.fixture
def project(tmp_path, scene):
    return begin(tmp_path / "photo.tif", scene(40, 300))


def assert_same(first, second):
    assert np.array_equal(first.photo.pixels, second.photo.pixels)
    assert first.photo.resolution == second.photo.resolution
    assert first.work.mask.same_as(second.work.mask) and first.work.hidden == second.work.hidden
    assert np.array_equal(looks(first), looks(second))
    for a, b in zip(first.work.repairs, second.work.repairs, strict=True):
        assert (a.number, a.recipe) == (b.number, b.recipe) and a.mask.same_as(b.mask)


def rewritten(path, change):
    """`change` is given the manifest, the work with its repairs as one list, and the members."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(members["project.json"])
    work = json.loads(members[manifest["work"]])
    pages = [json.loads(members[page]) for page in work["pages"]]
    inside = {name: content for page in pages for name, content in page["members"].items()}
    repairs = [repair for page in pages for repair in page["repairs"]]
    change(manifest, view := work | {"pages": ["all.json"], "repairs": repairs}, members)
    members["all.json"] = json.dumps({"repairs": view.pop("repairs"), "members": inside})
    members |= {
        "project.json": json.dumps(manifest | {"work": "w.json"}),
        "w.json": json.dumps(view),
    }
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)


@pytest.mark.parametrize("colour", [True, False])
@pytest.mark.parametrize(("dtype", "scale"), [("u1", 1), ("u2", 257), ("f4", 1 / 255)])
def test_a_project_reopens_identically(tmp_path, scene, colour, dtype, scale):
    pixels = (scene(40, 300, colour).astype(float) * scale).astype(dtype)
    project = begin(tmp_path / "photo.tif", pixels)
    Store().write_copy(tmp_path / "work.unscratch", project)
    reopened = open_project(tmp_path / "work.unscratch")
    assert_same(project, reopened)
    assert not reopened.notes


def test_the_first_format_still_opens():
    project = open_project(VERSION_1)
    expected = np.add.outer(np.arange(24), np.arange(300) // 2).astype(np.uint8)
    assert np.array_equal(project.photo.pixels, expected)
    expected[4:8, 250:260] = 200  # No method would give this, so it is the stored result.
    assert np.array_equal(looks(project), expected)
    assert project.work.mask.bounds == (16, 2, 18, 9) and project.work.hidden == {3}
    assert project.work.repairs[0].recipe == Recipe("auto", {"quality": "best"}, 1.0, True)


def test_a_project_outlives_its_photo_through_further_saves(tmp_path, project):
    content, path = project.origin.path.read_bytes(), tmp_path / "work.unscratch"
    Store().write_copy(path, project)
    project.origin.path.unlink()
    Store().write_copy(path, open_project(path))
    assert_same(project, open_project(path))
    assert zipfile.Path(path, "original.tif").read_bytes() == content


def test_an_altered_photo_is_noticed_even_after_both_moved(tmp_path, project):
    (tmp_path / "moved").mkdir()
    Store().write_copy(tmp_path / "moved/work.unscratch", project)
    photo = project.origin.path.rename(tmp_path / "moved/photo.tif")
    assert not open_project(tmp_path / "moved/work.unscratch").notes
    pictures.write(photo, 255 - project.photo.pixels)
    reopened = open_project(tmp_path / "moved/work.unscratch")
    assert "'photo.tif' has been altered" in reopened.notes[0]
    assert_same(project, reopened)


def test_a_photo_replaced_before_the_first_save_is_kept_from_memory(tmp_path, project):
    pictures.write(project.origin.path, looks(project))
    Store().write_copy(tmp_path / "work.unscratch", project)
    assert_same(project, open_project(tmp_path / "work.unscratch"))


def test_pending_repairs_are_stored_to_be_carried_out_later(tmp_path, project):
    work = edits.redone(project.work, project.work.repairs[1:], Recipe("biharmonic"))
    work = edits.with_stroke(work, work.mask, Recipe("telea"))
    Store().write_copy(tmp_path / "a.unscratch", replace(project, work=work))
    stored = open_project(tmp_path / "a.unscratch")
    assert len(stored.work.pending) == 2 and np.array_equal(looks(stored), looks(project))
    done = (with_pending_done(project.photo.pixels, each) for each in (work, stored.work))
    assert_same(*(replace(project, work=each) for each in done))


@pytest.mark.parametrize(
    ("change", "sentence"),
    [
        (lambda m, w, _: m.update(version=4), "newer Unscratch"),
        (lambda m, w, _: m.update(format="other"), "not an Unscratch project"),
        (lambda m, w, _: w.pop("pages"), "damaged"),
        (lambda m, w, _: m["photo"]["pixels"].update(shape=[4, 4]), "damaged"),
        (lambda m, w, _: w["mask"][0].update(tiles=[[0, 0], [7, 7]]), "damaged"),
        (lambda m, w, _: w["repairs"].reverse(), "damaged"),
        (lambda m, w, _: w["repairs"][0].update(grain=float("nan")), "damaged"),
        (lambda m, w, _: w["repairs"][0].update(number=True), "damaged"),
        (lambda m, w, _: w["repairs"][0].update(method=None), "damaged"),
        (lambda m, w, _: w["repairs"][0]["result"][0].update(where=w["mask"][0]), "damaged"),
        (lambda m, w, members: members.pop(w["mask"][0]["picture"]), "damaged"),
        (lambda m, w, members: members.update({"original.tif": b"no"}), "cannot be read"),
    ],
)
def test_a_bad_project_is_refused_and_left_alone(tmp_path, project, change, sentence):
    path = tmp_path / "work.unscratch"
    Store().write_copy(path, project)
    project.origin.path.unlink()
    rewritten(path, change)
    content = path.read_bytes()
    with pytest.raises(InputError, match=sentence):
        open_project(path)
    assert path.read_bytes() == content


def test_a_truncated_or_missing_project_is_refused(tmp_path):
    (tmp_path / "cut.unscratch").write_bytes(VERSION_1.read_bytes()[:-200])
    with pytest.raises(InputError, match="damaged"):
        open_project(tmp_path / "cut.unscratch")
    with pytest.raises(InputError, match="no such file"):
        open_project(tmp_path / "missing.unscratch")


@pytest.mark.parametrize("method", ["auto", "biharmonic"])
def test_healing_a_crop_gives_what_the_whole_picture_would(tmp_path, scene, method):
    unscratch.write(tmp_path / "photo.png", scene(400, 500))
    project = repaired(open_photo(tmp_path / "photo.png"), Box(250, 245, 254, 275), method)
    mask = project.work.repairs[0].mask.dense()
    assert np.array_equal(looks(project), unscratch.inpaint(project.photo.pixels, mask, method))


def test_a_linked_project_holds_no_copy_and_moves_with_its_photo(tmp_path, scene):
    for folder in ("box/scans", "box/work"):
        (tmp_path / folder).mkdir(parents=True)
    project = begin(tmp_path / "box/scans/photo.tif", scene(40, 300))
    Store().write_copy(tmp_path / "box/work/a.unscratch", project, link=True)
    (tmp_path / "box").rename(tmp_path / "crate")
    path, photo = tmp_path / "crate/work/a.unscratch", tmp_path / "crate/scans/photo.tif"
    assert not read_header(path).has_copy and read_header(path).origin.path == photo
    assert_same(project, open_project(path))
    photo.rename(tmp_path / "renamed.tif")
    with pytest.raises(InputError, match=r"'photo\.tif' cannot be found"):
        open_project(path)
    pictures.write(photo, project.photo.pixels, like=replace(project.photo, xmp=b"<tagged/>"))
    assert_same(project, open_project(path))
    pictures.write(photo, 255 - project.photo.pixels)
    with pytest.raises(InputError, match=r"'photo\.tif' has been altered"):
        open_project(path)


def test_a_photo_that_has_gone_is_copied_even_when_a_link_is_asked_for(tmp_path, project):
    project.origin.path.unlink()
    Store().write_copy(tmp_path / "a.unscratch", project, link=True)
    assert_same(project, open_project(tmp_path / "a.unscratch"))


@pytest.mark.parametrize("old", ["/" + "x" * 5000 + "/photo.tif", "/a\0b/photo.tif"])
def test_a_project_opens_from_its_copy_when_the_old_path_is_impossible(tmp_path, project, old):
    Store().write_copy(path := tmp_path / "a.unscratch", project)
    project.origin.path.unlink()
    rewritten(path, lambda m, *_: m["photo"].update(path=old, relative_path=old[1:]))
    Store().write_copy(path, open_project(path))
    assert_same(project, open_project(path))


def test_the_reference_and_extras_are_kept_and_summarised(tmp_path, project):
    scores, path = np.linspace(0, 1, 6).reshape(2, 3).T, tmp_path / "a.unscratch"
    extras = {"scores": Extra({"best": "auto"}, {"table": scores, "none": np.zeros(0, bool)})}
    Store().write_copy(path, replace(project, reference=looks(project), extras=extras))
    reopened = open_project(path)
    assert reopened.extras["scores"].data == {"best": "auto"}
    assert np.array_equal(reopened.reference, looks(project))
    assert np.array_equal(reopened.extras["scores"].arrays["table"], scores)
    assert (
        read_header(path).summary.fingerprint
        == fingerprint(reopened.work)
        == fingerprint(project.work)
    )
    assert fingerprint(replace(project.work, hidden=frozenset())) != fingerprint(project.work)


def test_a_crop_and_a_turn_are_stored_and_resample_nothing(tmp_path, project):
    finish = Finish(Framing(crop=Box(2, 10, 32, 90), orientation=6))
    work = replace(project.work, finish=finish, protected=project.work.mask)
    Store().write_copy(tmp_path / "a.unscratch", replace(project, work=work))
    reopened = open_project(tmp_path / "a.unscratch")
    assert reopened.work.protected.same_as(work.protected)
    assert np.array_equal(finished(reopened).pixels, np.rot90(looks(project)[2:32, 10:90], -1))


@pytest.mark.parametrize("member", ["project.json", "original.tif", "mask", "work", "repairs"])
def test_a_member_that_inflates_is_refused_by_a_stated_limit(tmp_path, project, member):
    Store().write_copy(path := tmp_path / "a.unscratch", project)
    project.origin.path.unlink()
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        padded = next(name for name in members if name.startswith(member))
        for name, content in members.items():
            archive.writestr(name, content + b" " * 17_000_000 * (name == padded))
    with pytest.raises(InputError, match=r"unpacks to 17\.0 MB where the limit"):
        open_project(path)


def test_a_project_that_has_a_copy_keeps_it_and_a_search_stays_adjustable(tmp_path, project):
    marks, path = project.work.mask, tmp_path / "a.unscratch"
    findings = Survey.of(marks.shape, Flags.graded(np.array([7, 301]), np.array([0.9, 0.2])))
    search = replace(Search.of(findings), found=marks)
    Store().write_copy(path, project)
    Store().write_copy(path, replace(project, work=replace(project.work, search=search)), link=True)
    assert read_header(path).has_copy
    stored = open_project(path).work.search
    assert [stored.findings.mask(at).sum() for at in (0.1, 0.5, 1)] == [0, 1, 2]
    assert stored.found.same_as(marks)
