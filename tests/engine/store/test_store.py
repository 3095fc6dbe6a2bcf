"""The store's promises, one at a time. test_sequences.py mixes them."""

import os
import shutil
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import unscratch
from unscratch.album.listing import list_album
from unscratch.arrays import Box
from unscratch.detection.findings import Flags, Survey
from unscratch.document import edits, review
from unscratch.document.fill import Fill, Patch
from unscratch.document.history import History
from unscratch.document.origin import checksum
from unscratch.document.search import Search
from unscratch.document.selection import Selection
from unscratch.document.work import Repair
from unscratch.files import pictures
from unscratch.files.masks import write_mask
from unscratch.finishing.finish import Finish
from unscratch.finishing.framing import Framing
from unscratch.pipeline.repairing import with_pending_done
from unscratch.project.file import read_header, read_project
from unscratch.recipe import Recipe
from unscratch.store.export import ExportOrder, ExportSettings, export
from unscratch.store.prints import split_into_prints
from unscratch.store.store import Conflict, Store

SHAPE = 48, 64
VERSION_2 = Path(__file__).parents[1] / "project/version-2.unscratch"


@pytest.fixture
def store():
    return Store()


@pytest.fixture
def photo(tmp_path, scene):
    (tmp_path / "box").mkdir()
    pictures.write(path := tmp_path / "box/a.png", scene(*SHAPE))
    return path


def dabbed(contents, row, side=3):
    """With one more repair, which is noise."""
    work, box = contents.work, Box(row % 40, 2, row % 40 + side, 2 + side)
    values = np.random.default_rng(row).integers(0, 256, (side * side, 3), np.uint8)
    fill = Fill(Selection(SHAPE)).with_patches([Patch(box, np.ones(box.shape, bool), values)])
    repair = Repair(work.next_number, fill.where, Recipe("telea"), fill)
    return contents.edited("Stroke", work.with_repair(repair))


def painted(store, path, *rows):
    checkout = store.open(path)
    for row in rows:
        checkout = store.commit(checkout, dabbed(checkout.project.contents, row))
    return checkout


def rows_in(store, path):
    return [each.mask.bounds.top for each in store.open(path).project.work.repairs]


def tag(path, caption):
    photo = pictures.read(path)
    packet = f'<x:xmpmeta xmlns:x="adobe:ns:meta/">{caption}</x:xmpmeta>'.encode()
    pictures.write(path, photo.pixels, like=replace(photo, xmp=packet))


def names(folder):
    return sorted(each.name for each in folder.iterdir())


def test_work_follows_a_photo_that_is_moved_alone_and_tagged(store, photo, tmp_path):
    painted(store, photo, 1)
    tag(moved := photo.rename(tmp_path / "gran.png"), "Gran")
    assert rows_in(store, moved) == [1] and names(photo.parent) == []
    export(store, moved, ExportOrder(tmp_path / "out.png"))
    assert b"Gran" in pictures.read(tmp_path / "out.png").xmp


def test_a_copy_takes_the_work_that_there_was_and_then_goes_its_own_way(store, photo):
    early = Path(shutil.copy(photo, photo.with_stem("early")))
    project = painted(store, photo, 1).header.path
    os.utime(project, ns=(early.stat().st_ctime_ns + 1,) * 2)
    while (
        late := Path(shutil.copy(photo, photo.with_stem("late")))
    ).stat().st_ctime_ns <= project.stat().st_mtime_ns:
        late.unlink()  # The disk's clock has yet to tick.
    painted(store, late, 9)
    assert [rows_in(store, each) for each in (early, photo, late)] == [[], [1], [1, 9]]


def test_a_copied_folder_leaves_the_exports_of_the_old_one_alone(store, photo, tmp_path):
    order = ExportOrder(tmp_path / "out", in_folder=True)
    export(store, painted(store, photo, 1), order)
    first, copy = checksum(tmp_path / "out/a.png"), shutil.copytree(photo.parent, tmp_path / "copy")
    assert export(store, painted(store, copy / "a.png", 9), order).path.name == "a (2).png"
    assert checksum(tmp_path / "out/a.png") == first


def test_masters_and_small_copies_each_replace_their_own(store, photo, tmp_path):
    for row in (1, 9):
        checkout = painted(store, photo, row)
        for side in (None, 16):
            settings = ExportSettings(longest_side=side)
            export(store, checkout, ExportOrder(tmp_path / "out", settings, in_folder=True))
    sizes = {each.name: pictures.measure(each).width for each in (tmp_path / "out").iterdir()}
    assert sizes == {"a.png": 64, "a (2).png": 16}


def test_a_new_scan_replaces_the_export_of_the_old_one_and_that_is_kept(store, photo, scene):
    order = ExportOrder(photo.parent / "out", in_folder=True)
    old = checksum(export(store, photo, order).path)
    assert export(store, photo, order).path is None
    pictures.write(photo, scene(*SHAPE, seed=1))
    assert np.array_equal(
        pictures.read(export(store, photo, order).path).pixels, scene(*SHAPE, seed=1)
    )
    assert checksum(order.path / "a (earlier).png") == old


def test_tags_given_to_an_export_in_the_photos_place_stay_through_later_ones(store, photo):
    export(store, painted(store, photo, 1), ExportOrder(photo))
    tag(photo, "Gran")
    for row in (9, 20):
        export(store, painted(store, photo, row), ExportOrder(photo))
    assert b"Gran" in pictures.read(photo).xmp and rows_in(store, photo) == [1, 9, 20]
    assert names(photo.parent) == ["a (original).png", "a.png", "a.png.unscratch"]


@pytest.mark.parametrize("way", ["python", "restore", "batch", "detect", "damage", "print"])
@pytest.mark.parametrize("owner", ["sidecar", "prints", "batch elsewhere", None])
def test_whatever_overwrites_a_photo_keeps_it_if_a_project_needs_it(
    store, photo, command, owner, way
):
    first, mask, projects = checksum(photo), photo.parent.with_name("mask.png"), []
    write_mask(mask, np.eye(*SHAPE, dtype=bool))
    how = "--mask", mask, "--method", "telea"
    if owner == "sidecar":
        projects = [painted(store, photo, 1).header.path]
    elif owner == "batch elsewhere":
        command("batch", photo.parent, "-o", mask.with_name("out"), *how, "--projects", "--jobs", 1)
        projects = [mask.with_name("out") / "a.unscratch"]
    if owner == "prints" or way == "print":
        halves = [Framing(crop=Box(0, left, 48, left + 32)) for left in (0, 32)]
        projects += split_into_prints(store, store.open(photo).project, halves)
    before = [store.open(each).project.photo.pixels for each in projects]

    if way == "python":
        unscratch.write(photo, np.zeros(SHAPE, np.uint8))
    else:
        words = {
            "restore": ("restore", photo, "-o", photo, *how),
            "batch": ("batch", photo.parent, "-o", photo.parent, *how, "--jobs", 1),
            "detect": ("detect", photo, "-o", photo),
            "damage": ("damage", photo, "-o", photo, "--scratches", 0.05),
            "print": ("export", *projects[-1:], "-o", photo),
        }
        assert command(*words[way], "--overwrite")[0] == 0
    kept = photo.with_stem("a (original)")
    assert checksum(photo) != first and checksum(kept) == (first if projects else None)
    for project, pixels in zip(projects, before, strict=True):
        assert np.array_equal(store.open(project).project.photo.pixels, pixels)


def test_what_changed_behind_our_back_is_kept_or_else_nothing_is_written(store, photo, monkeypatch):
    target, checkout = photo.with_name("out.png"), painted(store, photo, 1)
    export(store, checkout, ExportOrder(target))
    target.write_bytes(b"retouched elsewhere")
    with monkeypatch.context() as patch:
        for owner, name in (os, "link"), (shutil, "copyfile"):
            patch.setattr(owner, name, lambda *given: os.stat(photo / "no room"))  # noqa: PTH116
        with pytest.raises(unscratch.InputError, match="Cannot write"):
            export(store, checkout, ExportOrder(target))
    assert target.read_bytes() == b"retouched elsewhere"
    assert "out (changed).png" in export(store, checkout, ExportOrder(target)).messages[0]
    assert photo.with_name("out (changed).png").read_bytes() == b"retouched elsewhere"


def test_a_batch_in_place_starts_again_from_the_original_or_not_at_all(photo, command, tmp_path):
    write_mask(mask := tmp_path / "mask.png", np.eye(*SHAPE, dtype=bool))
    bare = shutil.copytree(photo.parent, tmp_path / "bare")

    def batch(folder, amount, *words):
        how = "--mask", mask, "--method", "telea", "--unfade", amount, "--jobs", 1, *words
        return command("batch", folder, "-o", folder, "--overwrite", *how)[2]

    batch(bare, 1)
    batch(photo.parent, 0.5, "--projects")
    assert "1 restored" in batch(photo.parent, 1, "--projects")
    assert checksum(photo) == checksum(bare / "a.png")
    assert "1 already there" in batch(bare, 0.5)
    tag(moved := (bare / "a.png").rename(bare / "gran.png"), "Gran")
    tagged = checksum(moved)
    assert "1 already there" in batch(bare, 1) and checksum(moved) == tagged


def test_a_save_from_an_old_checkout_is_refused_and_then_merged(store, photo):
    ours, theirs = painted(store, photo, 1, 5), store.open(photo)
    work = edits.without_repairs(theirs.project.work, theirs.project.work.repairs[:1])
    work = replace(work, finish=Finish(Framing(orientation=3)))
    store.save(theirs, dabbed(theirs.project.contents.edited("Turn", work), 20))
    contents = dabbed(ours.project.contents, 30)
    contents = contents.edited("Hide", edits.with_hidden(contents.work, 3, True))
    with pytest.raises(Conflict):
        store.save(ours, contents)
    work = store.commit(ours, contents).project.work
    assert rows_in(store, photo) == [5, 20, 30] and work.hidden == {4}
    assert work.finish.framing.orientation == 3


@pytest.fixture
def searched(store, photo):
    """Stored with two finds repaired, and two proposed."""
    places = np.array([[row * 64 + 9, row * 64 + 10] for row in (5, 15, 25, 35)]).ravel()
    flags = Flags.graded(places, np.repeat([0.1, 0.2, 0.8, 0.9], 2), np.zeros(8))
    checkout = store.open(photo)
    search = Search.of(Survey.of(SHAPE, flags)).adjusted(Selection(SHAPE), 0.5)[1]
    work = edits.with_finds_pending(checkout.project.work, search, Recipe("telea"), False)
    work = with_pending_done(checkout.project.photo.pixels, work)
    return store.save(checkout, checkout.project.contents.edited("Find and Repair", work))


def test_a_closed_photo_takes_answers_and_a_check_without_being_decoded(
    store, photo, searched, monkeypatch
):
    with monkeypatch.context() as patch:
        patch.setattr(pictures, "read", lambda path: pytest.fail("The photo was decoded."))
        work = store.contents(photo).work
        store.edit(photo, "Accept", lambda now: review.accepted(now, review.proposals_of(work)[:1]))
        store.edit(photo, "Reject", lambda now: review.rejected(now, review.finds_of(work)[:1]))
        header = store.set_status(photo, lambda status: replace(status, checked=True))
    assert header.status.checked and header.summary.proposals == 1
    export(store, photo, ExportOrder(out := photo.with_name("out.png")))
    changed = (pictures.read(out).pixels != pictures.read(photo).pixels).any(axis=(1, 2))
    assert changed[[5, 15, 25, 35]].tolist() == [True, False, True, False]
    project = store.open(photo).project
    assert History(project.work, project.timeline).undo_name == "Reject"


def test_answers_from_two_windows_to_one_search_are_both_kept(store, photo, searched):
    work = searched.project.work
    store.edit(photo, "Accept", lambda now: review.accepted(now, review.proposals_of(work)[:1]))
    ours = searched.project.contents.edited(
        "Reject", review.rejected(work, review.finds_of(work)[:1])
    )
    (repair,) = store.commit(searched, ours).project.work.repairs
    assert repair.mask.dense().any(axis=1)[[5, 15, 25, 35]].tolist() == [True, False, True, False]


@pytest.fixture
def large(store, photo):
    checkout = store.open(photo)
    contents = checkout.project.contents
    for row in range(700):
        contents = dabbed(contents, row, side=8)
    return store.save(checkout, contents._replace(timeline=None))


def test_a_save_adds_what_changed_and_one_that_is_cut_short_loses_only_that(store, large):
    path = large.header.path
    before = path.read_bytes()
    store.save(large, dabbed(large.project.contents, 1))
    after = path.read_bytes()
    assert after.startswith(before) and len(after) - len(before) < len(before) / 20
    assert zipfile.ZipFile(path).testzip() is None and read_header(path).summary.repairs == 701
    for end in range(len(before) + 1, len(after), 397):
        path.write_bytes(after[:end])
        assert read_header(path).summary.repairs == 700
    store.save(large, dabbed(large.project.contents, 2))
    assert len(read_project(path)[1].work.repairs) == 701


def test_a_backup_by_hard_link_stays_as_it_was_and_waste_is_cleared(store, large, monkeypatch):
    path = large.header.path
    (backup := path.with_name("backup")).hardlink_to(path)
    size, checkout = backup.stat().st_size, large
    monkeypatch.setattr("unscratch.project.archive._LEAST_WASTE", 0)
    for row in range(90):
        checkout = store.save(
            checkout,
            checkout.project.contents.edited(
                "Hide", edits.with_hidden(large.project.work, row + 1, True)
            ),
        )
        assert path.stat().st_size < 2.4 * size
    assert backup.stat().st_size == size


def test_a_project_that_cannot_be_read_is_left_until_there_is_new_work_and_then_kept(store, photo):
    (sidecar := photo.with_name("a.png.unscratch")).write_bytes(b"from the future")
    checkout = store.latest(store.open(photo))
    assert (
        "cannot be opened" in checkout.project.notes[0]
        and sidecar.read_bytes() == b"from the future"
    )
    store.save(checkout, dabbed(checkout.project.contents, 1))
    assert photo.with_name("a.png (unreadable).unscratch").read_bytes() == b"from the future"


def test_a_project_that_an_earlier_release_set_aside_is_listed_and_opens(store, photo):
    shutil.copy(VERSION_2, old := photo.with_name("a.png.unscratch.old1"))
    assert [each.name for each in list_album([photo.parent], store)] == ["a.png", "a.png (old1)"]
    checkout = store.open(old)
    assert len(checkout.project.work.repairs) == 2
    saved = store.save(checkout, checkout.project.contents)
    assert saved.header.summary.fingerprint == checkout.header.summary.fingerprint
    assert saved.header.version == 3 and saved.header.has_copy


def test_work_in_the_spare_folder_goes_back_and_joins_what_was_done_meanwhile(
    store, photo, tmp_path
):
    checkout = painted(store, photo, 1)
    checkout.header.path.chmod(0o444)
    assert "own folder" in store.save(checkout, dabbed(checkout.project.contents, 9)).message
    checkout.header.path.chmod(0o644)
    painted(Store(tmp_path / "another computer"), photo, 20)
    assert sorted(rows_in(store, photo)) == [1, 9, 20] and names(store.places.folder) == []
    assert read_header(checkout.header.path).summary.repairs == 3


def test_a_damaged_index_costs_no_work(store, photo):
    painted(store, photo, 1)
    (store.home / "index.sqlite").write_bytes(b"x" * 5000)
    painted(Store(), photo, 9, 20)
    assert rows_in(store, photo.rename(photo.with_stem("b"))) == [1, 9, 20]
