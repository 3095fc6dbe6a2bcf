import numpy as np
import pytest
from skimage import data

import unscratch
from benchmarks.stains import stained, toned, without_stains
from unscratch.arrays import Box
from unscratch.detection.findings import Flags, Survey
from unscratch.document import review
from unscratch.document.fill import Picture
from unscratch.document.manual import Stain
from unscratch.document.merging import merged
from unscratch.document.project import Contents
from unscratch.document.selection import Selection
from unscratch.document.status import Status
from unscratch.document.tally import tally_of
from unscratch.document.work import Work
from unscratch.pipeline import stain as stain_module
from unscratch.pipeline.automatic import find_and_repair
from unscratch.pipeline.print_analysis import estimate_fading
from unscratch.pipeline.repairing import with_pending_done
from unscratch.pipeline.stain import unstained
from unscratch.recipe import Recipe
from unscratch.sheet.report import figures_of
from unscratch.sheet.tiles import tiles_of

ROWS, COLUMNS = np.mgrid[:256, :256]


def blot(x, y, radius):
    return (1 - (np.hypot(COLUMNS - x, ROWS - y) / radius).clip(0, 1) ** 2) ** 1.5


def dyed(pixels, amount, densities):
    return np.rint(pixels * np.exp(-1.0 * amount[..., None] * densities)).astype(np.uint8)


def off_tone(pixels, clean):
    """In grey levels: how far each pixel's colour is from that of the clean print's own."""
    grey = pixels.mean(axis=2)
    fits = np.polyfit(clean.mean(axis=2).ravel(), clean.reshape(-1, 3), 3)
    return np.abs(pixels - np.polyval(fits, grey[..., None])).max(axis=2)


@pytest.fixture(scope="module")
def clean():
    grey = 40 + 0.8 * data.camera()[::2, ::2, None].repeat(3, axis=2)
    return toned(grey, "Sepia", np.random.default_rng(0))


@pytest.fixture(scope="module")
def rust():
    return blot(205, 110, 40)


@pytest.fixture(scope="module")
def scan(clean, rust):
    return dyed(clean, rust, [0.3, 0.65, 1.3])


@pytest.fixture
def finds(monkeypatch):
    """What the search for other damage repairs and proposes."""
    sure, doubtful = np.zeros((2, 256, 256), bool)

    def survey(pixels, **_):
        if pixels.shape[:2] != sure.shape:
            return Survey.of(pixels.shape[:2], Flags.joined([]))
        needed, proposed = (np.where(each.ravel(), 0.0, 2.0) for each in (sure, doubtful))
        return Survey.of(sure.shape, Flags.graded(np.arange(sure.size), needed, proposed))

    monkeypatch.setattr("unscratch.detection.api.survey", survey)
    return sure, doubtful


def fading_of(pixels):
    return estimate_fading(unscratch.Photo(pixels), Work(Selection(pixels.shape[:2])))


def test_one_click_takes_rust_out_of_a_toned_print(scan, clean, rust, psnr):
    restored = unscratch.restore(scan)
    assert psnr(restored.image, clean, rust > 0) > psnr(scan, clean, rust > 0) + 12
    assert np.array_equal(restored.image[~restored.mask], scan[~restored.mask])


@pytest.mark.parametrize(("dtype", "white"), [("u2", 65535), ("f4", 1)])
def test_every_depth_and_an_opaque_alpha_get_the_same_repair(scan, dtype, white):
    deep = np.dstack([scan / 255 * white, np.full(scan.shape[:2], white)]).astype(dtype)
    result = without_stains(deep)
    assert np.abs(result[..., :3] * (255 / white) - without_stains(scan)).mean() < 0.1
    assert (result[..., 3] == white).all()


def test_a_stain_that_is_worked_out_in_bands_and_at_a_reduction_goes_too(
    scan, clean, rust, psnr, monkeypatch
):
    monkeypatch.setattr(stain_module, "_MOST_PIXELS", 5000)
    monkeypatch.setattr(stain_module, "_BAND", 3000)
    assert psnr(without_stains(scan), clean, rust > 0) > psnr(scan, clean, rust > 0) + 12


def test_a_clean_print_and_a_colour_photo_stay(clean):
    for photo in (clean, data.astronaut(), data.coffee(), data.chelsea()):
        assert np.array_equal(without_stains(photo), photo)


def test_hand_tinting_stays():
    photo = data.astronaut()[:256, 100:356]
    face = np.hypot((COLUMNS - 124) / 46, (ROWS - 118) / 60) < 1
    tinted = dyed(toned(photo, "Neutral", np.random.default_rng(0)), face, [0, 0.14, 0.24])
    tinted = dyed(tinted, blot(100, 130, 16) + blot(150, 132, 16), [0, 0.2, 0.12])
    assert np.array_equal(without_stains(tinted), tinted)


@pytest.mark.parametrize("ink", [(0.6, 0.9, 1.3), (1.3, 1.1, 0.3), (0.2, 1.1, 1.1)])
def test_writing_stays_beside_a_stain_and_across_it(clean, rust, ink):
    strokes = (np.abs(ROWS - 95 - 12 * np.sin(COLUMNS / 6)) < 2) & (COLUMNS > 150)
    strokes |= np.roll(strokes, -70, axis=0)
    written = dyed(clean, strokes, ink)
    result = without_stains(dyed(written, rust, [0.15, 0.35, 0.7]))
    errors = np.abs(result.astype(int) - written).max(axis=2)
    assert not errors[:55].any()
    assert errors[strokes & (rust > 0.3)].mean() < 10 > errors[~strokes & (rust > 0.3)].mean()


def test_stains_honour_the_area_and_the_proposals(scan, rust, finds):
    finds[1][105:115, 200:210] = True
    restored = unscratch.restore(scan, within=ROWS < 120)
    changed = (restored.image != scan).any(axis=2)
    assert np.array_equal(restored.proposed, finds[1])
    assert np.array_equal(changed[rust > 0.3], ((ROWS < 120) & ~finds[1])[rust > 0.3])
    assert not (restored.mask & (finds[1] | (ROWS >= 120))).any()


def test_stains_lie_beneath_the_finds_and_are_taken_out_once(scan, clean, finds):
    specked = scan.copy()
    specked[108:112, 203:207], finds[0][108:112, 203:207] = 255, True
    kept = Selection.filled(Box(0, 225, 256, 256), (256, 256))
    photo, work = unscratch.Photo(specked), Work(Selection((256, 256)), protected=kept)
    work = find_and_repair(photo, work, Recipe("telea"))
    result = Picture(specked, work.fills).whole()
    assert [each.recipe.method for each in work.repairs] == ["stain", "telea"]
    assert np.array_equal(result[:, 225:], scan[:, 225:])
    assert off_tone(result, clean)[100:120, 195:215].max() < 12

    taken_back = with_pending_done(specked, review.rejected(work, review.finds_of(work)))
    assert Picture(specked, taken_back.fills).whole()[109:111, 204:206].min() > 230

    finds[0][:] = False
    work = find_and_repair(unscratch.Photo(scan), Work(Selection((256, 256))), Recipe())
    assert not Status().after(work).by_hand
    assert len(find_and_repair(unscratch.Photo(scan), work, Recipe()).repairs) == 1


@pytest.fixture
def two_stains(clean, finds):
    photo = unscratch.Photo(dyed(clean, blot(205, 110, 30) + blot(40, 30, 20), [0.3, 0.65, 1.3]))
    return photo, find_and_repair(photo, Work(Selection((256, 256))), Recipe("telea"))


def shown(photo, work):
    return Picture(photo.pixels, with_pending_done(photo, work).fills).copy()


def test_found_stains_are_on_the_sheet_and_each_takes_its_own_answer(two_stains):
    photo, work = two_stains
    large, small = tiles_of(photo, work)
    assert large.caption == small.caption == "Stain" and large.box.area > small.box.area
    assert tally_of(work) == (2, 2) and figures_of(photo, work).places == 2
    answered = review.accepted(review.rejected(work, small.finds), large.finds)
    assert not tiles_of(photo, answered) and tally_of(answered) == (1, 0)
    assert np.array_equal(shown(photo, answered)[:, :100], photo.pixels[:, :100])
    assert np.array_equal(shown(photo, answered)[:, 100:], shown(photo, work)[:, 100:])
    assert Status().after(answered).by_hand


def test_a_rejected_stain_stays_through_a_new_search_until_it_is_accepted(two_stains):
    photo, work = two_stains
    stains = review.unanswered(work)
    none = find_and_repair(photo, review.rejected(work, stains), Recipe("telea"))
    assert np.array_equal(shown(photo, none), photo.pixels)
    assert np.array_equal(shown(photo, review.accepted(none, stains)), shown(photo, work))


def test_answers_to_stains_in_two_windows_are_both_kept(two_stains):
    photo, work = two_stains
    sides = (Contents(review.rejected(work, [each])) for each in review.unanswered(work))
    assert np.array_equal(shown(photo, merged(Contents(work), *sides).work), photo.pixels)


@pytest.mark.parametrize("densities", [(0.3, 0.65, 1.3), (0.9, 0.6, 0.15), (0.3, 0.3, 0.3)])
def test_the_brush_leaves_only_the_prints_own_tones(clean, rust, psnr, densities):
    # Dense stain is of another hue than thin, as rust is.
    scan = dyed(dyed(clean, rust, densities), rust**3, [0, 0.3 * np.ptp(densities), 0])
    stroke = blot(205, 110, 46) > 0
    fill = unstained(Picture(scan), Selection.of(stroke), Stain(), Selection(stroke.shape))
    result = Picture(scan, (fill,)).whole()
    assert np.quantile(off_tone(result, clean)[stroke], 0.99) < 4
    assert psnr(result, clean, stroke) > psnr(scan, clean, stroke) + (8 if np.ptp(densities) else 2)


def test_a_wide_hole_beside_a_stain_gets_only_the_prints_own_tones(scan, clean, finds):
    hole = blot(190, 75, 30) > 0
    result = unscratch.inpaint(scan, hole, quality="draft")
    assert np.quantile(off_tone(result, clean)[hole], 0.99) < 6


def test_fading_sees_a_monochrome_print_through_its_stains(clean):
    rng, scan = np.random.default_rng(0), clean
    for kind in ("rust", "water", "tape", "rust"):
        scan, _ = stained(scan, kind, 130, rng)
    assert fading_of(scan).is_monochrome and not fading_of(data.astronaut()).is_monochrome


def test_real_prints_are_told_from_colour_ones(shared_data):
    names = ("02-before.png", "05-before.png", "06-before.jpg", "09-before.png")
    photos = (unscratch.read(shared_data / f"retouched/{name}").pixels for name in names)
    assert [fading_of(each).is_monochrome for each in photos] == [False, True, False, True]


def test_brown_over_too_much_of_the_picture_is_left(scan, monkeypatch):
    assert (without_stains(scan) != scan).any()
    monkeypatch.setattr(stain_module, "_MOST_STAINED", 0.01)
    assert np.array_equal(without_stains(scan), scan)
