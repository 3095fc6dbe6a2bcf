"""What is proposed stays as it is until it is accepted, and answers cost only what they change."""

import numpy as np
import pytest

import unscratch
from unscratch.detection.findings import Flags, Survey
from unscratch.document import edits, review
from unscratch.document.fill import Picture
from unscratch.document.selection import Selection
from unscratch.document.work import Work
from unscratch.pipeline.automatic import find_and_repair
from unscratch.pipeline.repairing import with_pending_done
from unscratch.recipe import Recipe
from unscratch.store.originals import open_project

SHAPE = 120, 300
# Each has its pixels, and the sensitivities from which it is repaired and proposed.
SURE = np.s_[20:24, 20:60], 0.1, 0
BESIDE = np.s_[25:29, 30:40], 0.8, 0  # In the halo of the sure one.
LONE = np.s_[80:86, 250:262], 0.9, 0.3
FAINT = np.s_[60:63, 150:153], 0.7, 2
FINDS = SURE, BESIDE, LONE, FAINT


@pytest.fixture
def scan(monkeypatch, scene):
    pixels, parts = scene(*SHAPE) // 2, []
    for where, needed, proposed_from in FINDS:
        pixels[where] = 250
        places = np.arange(pixels[..., 0].size).reshape(SHAPE)[where].ravel()
        each = (np.full(places.size, value) for value in (needed, proposed_from, 1 - needed))
        parts.append(Flags.graded(places, *each))
    findings = Survey.of(SHAPE, Flags.joined(parts))
    monkeypatch.setattr("unscratch.detection.api.survey", lambda *given, **how: findings)
    return pixels


@pytest.fixture
def work(scan):
    return find_and_repair(unscratch.Photo(scan), Work(Selection(SHAPE)), Recipe(cover_halo=True))


def looks(scan, work):
    return Picture(scan, with_pending_done(scan, work).fills).copy()


def repaired(scan, work):
    picture = looks(scan, work)
    return [bool(picture[where].mean() < 200) for where, *_ in FINDS]


def proposal(work, find):
    return next(each for each in review.proposals_of(work) if each.defect.box.slices == find[0])


@pytest.mark.parametrize("how", [{}, {"method": "bm3d", "gamma": 1, "iterations": 2}])
def test_proposals_stay_bit_for_bit_even_in_a_halo(scan, how):
    restored, expected = unscratch.restore(scan, **how), np.zeros(SHAPE, bool)
    expected[BESIDE[0]] = expected[LONE[0]] = True
    assert np.array_equal(restored.proposed, expected) and not restored.mask[expected].any()
    assert np.array_equal(restored.image[expected], scan[expected])
    assert restored.mask[SURE[0]].all()


def test_the_commands_count_proposals_and_projects_keep_them(scan, command, tmp_path):
    (tmp_path / "in").mkdir()
    unscratch.write(photo := tmp_path / "in/a.png", scan)
    assert "Left 2 proposals" in command("restore", photo, "--detect", "-o", tmp_path / "o.png")[2]
    said = command("batch", photo.parent, "-o", tmp_path / "out", "--projects", "--jobs", 1)[2]
    assert "Left 2 proposals unrepaired in 1 photo" in said
    stored = open_project(tmp_path / "out/a.unscratch").work
    chances = [each.defect.chance for each in review.proposals_of(stored)]
    assert chances == pytest.approx([0.2, 0.1], abs=0.01)
    assert repaired(scan, edits.at_sensitivity(stored, 0.85)) == [True, True, False, True]


def test_raising_the_sensitivity_repairs_only_what_it_adds(scan, work, monkeypatch):
    from unscratch.pipeline import repairing

    given, real = [], repairing.subtract
    monkeypatch.setattr(repairing, "subtract", lambda *a: given.append(a[1]) or real(*a))
    before, after = looks(scan, work), looks(scan, edits.at_sensitivity(work, 0.75))
    assert [each.bounds.slices for each in given] == [FAINT[0]]
    assert np.array_equal(after[:50], before[:50]) and after[FAINT[0]].max() < 200


def test_lowering_the_sensitivity_brings_back_the_original_with_its_halo(scan, work):
    bolder = with_pending_done(scan, edits.at_sensitivity(work, 0.75))
    assert np.array_equal(looks(scan, edits.at_sensitivity(bolder, 0.5)), looks(scan, work))


def test_answers_hold_at_any_sensitivity(scan, work):
    work = review.accepted(work, [proposal(work, LONE)])
    work = review.rejected(work, [proposal(work, BESIDE)])
    assert repaired(scan, work) == [True, False, True, False] and not review.proposals_of(work)
    assert repaired(scan, edits.at_sensitivity(work, 0)) == [False, False, True, False]
    boldest = edits.at_sensitivity(work, 1)
    assert repaired(scan, boldest) == [True, False, True, True]
    assert np.array_equal(looks(scan, boldest)[BESIDE[0]], scan[BESIDE[0]])


def test_rejecting_a_find_leaves_the_proposal_in_its_halo_to_be_answered(scan, work):
    work = review.rejected(work, review.finds_of(work))
    assert np.array_equal(looks(scan, work), scan) and len(review.proposals_of(work)) == 2
    assert repaired(scan, review.accepted(work, [proposal(work, BESIDE)]))[:2] == [False, True]


def test_a_photo_with_only_proposals_can_still_accept_them(scan):
    work = find_and_repair(unscratch.Photo(scan), Work(Selection(SHAPE)), Recipe(), 0.05)
    assert np.array_equal(looks(scan, work), scan)
    assert repaired(scan, review.accepted(work, [proposal(work, SURE)]))[:2] == [True, False]


def test_a_proposal_that_is_painted_over_needs_no_answer(work):
    stroke = proposal(work, LONE).defect.pixels(SHAPE).grown(2)
    assert len(review.proposals_of(edits.with_stroke(work, stroke, Recipe()))) == 1
