"""Seeded sequences of all that can happen to a photo.

UNSCRATCH_SEQUENCES sets how many, and UNSCRATCH_SEED which.
"""

import contextlib
import errno
import io
import itertools
import os
import shutil
import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from PIL import ExifTags, Image

from unscratch.album.listing import list_album
from unscratch.album.working_copies import WorkingCopies
from unscratch.arrays import Box
from unscratch.batch.plan import Batch, plan
from unscratch.batch.restore_file import FileRecipe
from unscratch.batch.run import run_batch
from unscratch.document import edits
from unscratch.document.history import History
from unscratch.document.selection import Selection
from unscratch.errors import InputError
from unscratch.files import pictures
from unscratch.files.masks import write_mask
from unscratch.files.samples import inverse, upright_view
from unscratch.pipeline.rendering import finished
from unscratch.pipeline.repairing import carry_out, with_pending_done
from unscratch.project import archive
from unscratch.project.file import read_photo_copy, read_project
from unscratch.project.names import is_project, sidecar_of
from unscratch.recipe import Recipe
from unscratch.store.export import ExportOrder, ExportSettings, export
from unscratch.store.store import Store

SIDE = 32
CAPTION, ORIENTATION = ExifTags.Base.ImageDescription.value, ExifTags.Base.Orientation.value
WINDOW = st.integers(0, 1)
KILL = st.one_of(st.none(), st.none(), st.integers(0, 9))
"""At which of its steps on the disk a program dies."""


class Killed(BaseException):
    pass


@cache
def scan(number):
    pixels = np.random.default_rng(number).integers(0, 256, (SIDE, SIDE, 3), np.uint8)
    Image.fromarray(pixels).save(file := io.BytesIO(), "JPEG", quality=90)
    return file.getvalue()


@cache
def scan_pixels(number):
    return np.asarray(Image.open(io.BytesIO(scan(number))))


def tags_of(path):
    with Image.open(path) as image:
        return dict(image.getexif())


def retag(path, changes):
    """As a photo manager does, with the compressed picture left as it is."""
    content, exif, kept, at = path.read_bytes(), Image.Exif(), b"", 2
    exif.update(
        {key: value for key, value in tags_of(path).items() if key in (CAPTION, ORIENTATION)}
    )
    exif.update(changes)
    while content[at + 1] != 0xDA:
        end = at + 2 + int.from_bytes(content[at + 2 : at + 4])
        kept, at = kept + content[at:end] * (content[at + 1] != 0xE1), end
    segment = b"\xff\xe1" + (len(exif.tobytes()) + 2).to_bytes(2) + exif.tobytes()
    path.with_name("new").write_bytes(content[:2] + segment + kept + content[at:])
    path.with_name("new").replace(path)


def strokes_in(work):
    return {each.recipe.grain for each in work.repairs if each.recipe.grain}


class Window:
    """All of a window but its widgets and threads."""

    def __init__(self, home, photo):
        self.store = Store(home)
        self.copies, self.entry = (
            WorkingCopies(lambda: self.store),
            list_album([photo], self.store)[0],
        )
        snapshot = self.copies.reader(self.entry)()
        assert self.copies.accept(self.entry, snapshot)
        self.copies.show(self.entry, snapshot.copy)
        self.copy = snapshot.copy

    @property
    def strokes(self):
        return strokes_in(self.copy.contents.work)

    def save(self):
        self.copies.failures.clear()
        self.copies.check_again(self.entry)
        for _ in range(6):
            if (write := self.copies.next_write()) is None:
                return
            self.copies.written(write())
        raise AssertionError("It never comes to rest.")


class Archive(RuleBasedStateMachine):
    """The model is the strokes that each photo must have, and the scans that must exist."""

    def __init__(self):
        super().__init__()
        self.root, self.patches = Path(tempfile.mkdtemp()).resolve(), pytest.MonkeyPatch()
        self.home, self.photo = self.root / "home", self.root / "0" / "a.jpg"
        self.numbers, self.scans, self.windows = itertools.count(1), [0], {}
        self.subject = 0
        """Stands for the picture that the photo's file is, whatever its tags."""
        self.kept, self.frozen, self.decoded, self.parted = {}, {}, {}, set()
        self.is_full, self.steps_left = False, None
        self.photo.parent.mkdir()
        self.photo.write_bytes(scan(0))
        write_mask(self.root / "mask.png", np.eye(SIDE, dtype=bool))
        self.patches.setenv("UNSCRATCH_HOME", str(self.home))
        self.patches.setattr(os, "fsync", lambda descriptor: self.step())
        for owner, name in (os, "link"), (Path, "replace"), (Path, "rename"), (Path, "unlink"):
            self.patches.setattr(owner, name, self.stepping(getattr(owner, name)))
        self.patches.setattr(Path, "open", self.opening(Path.open))
        self.patches.setattr(Path, "touch", self.opening(Path.touch, "w"))

    def step(self):
        if self.steps_left is not None:
            self.steps_left -= 1
            if self.steps_left < 0:  # A dead program tidies nothing, so every later step fails too.
                raise Killed

    def stepping(self, real):
        return lambda *given, **how: self.step() or real(*given, **how)

    def opening(self, real, always=""):
        def opened(path, *given, **how):
            mode = always or (given[0] if given else how.get("mode", "r"))
            if self.is_full and mode[0] in "wa" and self.photo.parent in path.parents:
                raise OSError(errno.ENOSPC, "No space left on device")
            return real(path, *given, **how)

        return opened

    @contextlib.contextmanager
    def running(self, kill=None, window=None, may_lose=None):
        """Whatever Unscratch does, and wherever it is killed, every scan is still there."""
        before, self.steps_left = self.scans_present(), kill
        try:
            yield
        except Killed:
            self.windows.pop(window, None)
        finally:
            self.steps_left = None
        assert before - {may_lose} <= self.scans_present()

    def files(self):
        folders = self.photo.parent, self.home / "projects"
        return [path for folder in folders for path in folder.glob("[!.]*") if path.is_file()]

    def scan_in(self, photo):
        turns = [upright_view(photo.pixels, inverse(turn)) for turn in (1, 3, 6, 8)]
        alike = (
            n for n in self.scans if any(np.array_equal(scan_pixels(n), each) for each in turns)
        )
        return next(alike, None)

    def held_in(self, path):
        """The scan and the strokes in a file. Its bytes are decoded only once."""
        if (content := path.read_bytes()) not in self.decoded:
            if is_project(path):
                header, contents = read_project(path, with_history=False)
                number = self.scan_in(read_photo_copy(header)) if header.has_copy else None
                self.decoded[content] = number, strokes_in(contents.work)
            else:
                self.decoded[content] = self.scan_in(pictures.read(path)), set()
        return self.decoded[content]

    def scans_present(self):
        return {self.held_in(path)[0] for path in self.files()} - {None}

    def window(self, number):
        if number not in self.windows:
            window = Window(self.home, self.photo)
            window.subject = self.subject
            if self.subject not in self.parted:
                assert window.strokes >= self.kept.get(self.subject, set())
            self.windows[number] = window
        return self.windows[number]

    def saved(self, window, new=()):
        window.save()
        if window.copy.checkout.header.path.exists() and new:
            assert (
                strokes_in(read_project(window.copy.checkout.header.path)[1].work) == window.strokes
            )
        assert window.strokes >= set(new)
        self.kept.setdefault(window.subject, set()).update(new)
        turned = {
            each.copy.checkout.header.identity.digest
            for each in self.windows.values()
            if each.subject == window.subject and each.copy.checkout.header.origin.identity
        }
        if len(turned) > 1:  # Begun on either side of a turn, work cannot be merged. Both are kept.
            self.parted.add(window.subject)

    def exported(self, window, order):
        self.saved(window)
        try:
            made = export(window.store, window.copy.checkout, order)
        except InputError:
            assert self.is_full
            return None
        window.save()
        return made

    @initialize(appends=st.booleans())
    def choose_how_projects_are_written(self, appends):
        self.patches.setattr(archive, "_ALWAYS_REWRITTEN", 0 if appends else 10**9)

    @rule(number=WINDOW, is_healed=st.booleans(), kill=KILL)
    def paint(self, number, is_healed, kill):
        with self.running(kill, number):
            window, count = self.window(number), next(self.numbers)
            contents, name = window.copy.contents, count / 1000
            area = Selection.filled(Box(count % 28, 4, count % 28 + 3, 9), (SIDE, SIDE))
            work = edits.with_stroke(contents.work, area, Recipe("telea", grain=name))
            window.copies.put(window.entry, contents.edited("Stroke", work))
            if is_healed:
                done = carry_out(window.copy.project.photo.pixels, work, work.pending[0])
                window.copies.put(window.entry, window.copy.resolved(work.pending[0], done))
            self.saved(window, [name])

    @rule(number=WINDOW)
    def undo(self, number):
        with self.running():
            window = self.window(number)
            contents, before = window.copy.contents, window.strokes
            history = History(contents.work, contents.timeline)
            history.undo()
            window.copies.put(
                window.entry, contents._replace(work=history.work, timeline=history.timeline)
            )
            self.kept.get(window.subject, set()).difference_update(before - window.strokes)
            self.saved(window)

    @rule(number=WINDOW)
    def close(self, number):
        self.windows.pop(number, None)

    @rule(number=WINDOW, size=st.sampled_from([None, 16]), kill=KILL)
    def export_into_a_folder(self, number, size, kill):
        with self.running(kill, number):
            window, folder = self.window(number), self.photo.parent / f"size {size}"
            order = ExportOrder(folder, ExportSettings(".png", longest_side=size), in_folder=True)
            if self.exported(window, order) is None:
                return
            files = sorted(folder.glob("*.png"))
            assert (
                self.exported(window, order).path is None
                or window.entry.status.replacements
                or window.copy.checkout.is_lost
            )
            assert sorted(folder.glob("*.png")) == files
            record = next(
                each for each in window.entry.status.exports[::-1] if each.path.parent == folder
            )
            project = window.copy.project
            work = with_pending_done(project.photo.pixels, project.work)
            if size is None:
                assert np.array_equal(
                    pictures.read(record.path).pixels, finished(replace(project, work=work)).pixels
                )
            if (
                window.subject == self.subject
                and window.subject not in self.parted
                and window.entry.path == self.photo
            ):
                assert tags_of(record.path).get(CAPTION) == tags_of(self.photo).get(CAPTION)

    @rule(number=WINDOW, kill=KILL)
    def overwrite(self, number, kill):
        before, window = self.photo.read_bytes(), None
        with self.running(kill, number):
            window = self.window(number)
            self.saved(window)
            if window.copy.checkout.path != self.photo:
                return
            self.exported(window, ExportOrder(self.photo))
        if window and self.photo.read_bytes() != before:
            self.subject = window.subject

    @rule(in_place=st.booleans(), projects=st.booleans(), radius=st.sampled_from([2, 3]), kill=KILL)
    def batch(self, in_place, projects, radius, kill):
        folder, before = self.photo.parent, self.photo.read_bytes()
        job = Batch(
            source=folder,
            target=folder if in_place else self.root / "out",
            masks=self.root / "mask.png",
            recipe=FileRecipe(method="telea", options={"radius": radius}),
            jobs=1,
            overwrite=True,
            projects=projects,
        )

        def run():
            whole = plan(job)
            ours = whole._replace(file_jobs=[j for j in whole.file_jobs if j.source == self.photo])
            with contextlib.suppress(InputError):
                list(run_batch(job, ours))

        is_bare = in_place and not projects and not self.kept.get(self.subject)
        with self.running(kill, may_lose=self.held_in(self.photo)[0] if is_bare else None):
            run()
            once = self.photo.read_bytes()
            os.utime(self.photo)
            run()
            assert self.photo.read_bytes() == once
        if self.photo.read_bytes() != before:
            header = Store().header(self.photo)
            if not (header and any(each.is_intact() for each in header.status.replacements)):
                self.subject = f"batch {next(self.numbers)}"

    @precondition(lambda self: not self.is_full)
    @rule(change=st.sampled_from([CAPTION, ORIENTATION]), turn=st.sampled_from([1, 3, 6, 8]))
    def tag_or_turn(self, change, turn):
        retag(self.photo, {change: turn if change == ORIENTATION else f"Gran {next(self.numbers)}"})

    @rule(with_sidecar=st.booleans())
    def rename(self, with_sidecar):
        old, self.photo = self.photo, self.photo.with_stem(f"photo {next(self.numbers)}")
        old.rename(self.photo)
        if with_sidecar and sidecar_of(old).exists():
            sidecar_of(old).rename(sidecar_of(self.photo))

    @precondition(lambda self: not self.is_full)
    @rule(copies=st.booleans())
    def move_or_copy_the_folder(self, copies):
        if copies and any((self.home / "projects").glob("*")):
            return  # Work that is kept elsewhere for now is rightly not in the copy.
        old, new = self.photo.parent, self.root / str(next(self.numbers))
        self.photo = new / self.photo.name
        self.windows.clear()
        shutil.copytree(old, new) if copies else old.rename(new)
        self.frozen |= {path: path.read_bytes() for path in old.rglob("*") if path.is_file()}

    @precondition(lambda self: not self.is_full)
    @rule()
    def rescan(self):
        self.scans.append(number := next(self.numbers))
        self.photo.with_name("new").write_bytes(scan(number))
        self.photo.with_name("new").replace(self.photo)
        self.subject = number

    @rule()
    def fill_or_free_the_disk(self):
        self.is_full = not self.is_full

    @invariant()
    def no_stroke_is_lost_and_no_copied_folder_is_touched(self):
        stored = (self.held_in(path)[1] for path in self.files())
        assert set().union(*self.kept.values()) <= set().union(*stored)
        assert all(path.read_bytes() == content for path, content in self.frozen.items())
        assert not [
            path for path in self.files() if ".old" in path.name or "unreadable" in path.name
        ]

    def teardown(self):
        try:
            self.is_full, self.windows = False, {}
            self.saved(window := self.window(0))
            assert window.copy.checkout.header.path.parent == self.photo.parent
        finally:
            self.patches.undo()
            shutil.rmtree(self.root)


RARE_SEQUENCES = {
    "a batch in place, after a rename while the work lay elsewhere": lambda archive: (
        archive.fill_or_free_the_disk(),
        archive.paint(0, is_healed=True, kill=None),
        archive.fill_or_free_the_disk(),
        archive.rename(with_sidecar=False),
        archive.batch(in_place=True, projects=False, radius=2, kill=None),
    ),
    "saving to a spare place that another window has emptied": lambda archive: (
        archive.overwrite(1, kill=None),
        archive.paint(0, is_healed=False, kill=None),
        archive.rename(with_sidecar=False),
        archive.fill_or_free_the_disk(),
        archive.close(1),
        archive.undo(0),
        archive.undo(1),
        archive.paint(0, is_healed=False, kill=None),
    ),
    "a batch in place, in the copy of a folder with a renamed photo": lambda archive: (
        archive.export_into_a_folder(1, size=16, kill=None),
        archive.rename(with_sidecar=False),
        archive.move_or_copy_the_folder(copies=True),
        archive.batch(in_place=True, projects=True, radius=2, kill=None),
    ),
    "a batch with projects, after a rename while the work lay elsewhere": lambda archive: (
        archive.fill_or_free_the_disk(),
        archive.paint(0, is_healed=True, kill=None),
        archive.rename(with_sidecar=False),
        archive.fill_or_free_the_disk(),
        archive.batch(in_place=True, projects=True, radius=3, kill=None),
    ),
    "a rename after a kill in mid-export, while the work lay elsewhere": lambda archive: (
        archive.paint(1, is_healed=True, kill=None),
        archive.overwrite(1, kill=None),
        archive.paint(0, is_healed=False, kill=None),
        archive.overwrite(1, kill=9),
        archive.fill_or_free_the_disk(),
        archive.paint(1, is_healed=True, kill=None),
        archive.rename(with_sidecar=False),
    ),
    "a stroke on a full disk, in a window that missed an export and two renames": lambda archive: (
        archive.overwrite(1, kill=None),
        archive.paint(0, is_healed=False, kill=None),
        archive.overwrite(0, kill=None),
        archive.rename(with_sidecar=False),
        archive.batch(in_place=True, projects=True, radius=2, kill=None),
        archive.fill_or_free_the_disk(),
        archive.rename(with_sidecar=False),
        archive.paint(1, is_healed=True, kill=None),
    ),
    "overwriting a new scan while the old project is half set aside": lambda archive: (
        archive.overwrite(0, kill=None),
        archive.rescan(),
        archive.paint(1, is_healed=False, kill=3),
        archive.overwrite(0, kill=None),
    ),
}


@pytest.mark.parametrize("name", RARE_SEQUENCES)
def test_nothing_is_lost_in_a_rare_sequence(name):
    archive = Archive()
    try:
        archive.choose_how_projects_are_written(appends=False)
        RARE_SEQUENCES[name](archive)
        archive.no_stroke_is_lost_and_no_copied_folder_is_touched()
    finally:
        archive.teardown()


TestArchive = seed(int(os.environ.get("UNSCRATCH_SEED", "0")))(Archive).TestCase
TestArchive.settings = settings(
    max_examples=int(os.environ.get("UNSCRATCH_SEQUENCES", "25")),
    stateful_step_count=20,
    derandomize=False,
    phases=[Phase.generate],
    report_multiple_bugs=False,
)
