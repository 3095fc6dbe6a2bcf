import threading
import time

import numpy as np
import pytest

import unscratch
from unscratch.arrays import Box
from unscratch.comparison import run as run_module
from unscratch.comparison.case import Case
from unscratch.comparison.composite import composite
from unscratch.comparison.entries import parse_entries, with_settings
from unscratch.comparison.plots import plots
from unscratch.comparison.result import RunStatus
from unscratch.comparison.run import Comparison
from unscratch.comparison.sweeps import swept
from unscratch.errors import InputError
from unscratch.method import Iterate


def test_entries_are_read_with_their_settings():
    entries = parse_entries("auto, tv:p=0:iterations=7,blind/auto,l1:blur=disk:6,")
    assert [(each.name, each.settings) for each in entries] == [
        ("auto", {}),
        ("tv", {"p": 0, "iterations": 7}),
        ("blind/auto", {}),
        ("blind/l1", {"blur": "disk:6"}),
    ]
    assert parse_entries(",".join(each.label for each in entries)) == entries


@pytest.mark.parametrize(
    ("text", "words"),
    [(" ,", "empty"), ("teleaa", "did you mean"), ("tv:3", "KEY=VALUE"), ("tv:p=9", "must be")],
)
def test_a_bad_list_of_entries_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        parse_entries(text)


def test_a_shared_setting_reaches_the_entries_that_have_it_and_yields_to_their_own():
    entries = with_settings(parse_entries("tv,wavelet:iterations=3,cubic"), {"iterations": "9"})
    assert [each.settings for each in entries] == [{"iterations": 9}, {"iterations": 3}, {}]
    with pytest.raises(InputError, match="None of the methods"):
        with_settings(parse_entries("cubic"), {"iterations": "9"})


def test_a_result_is_what_the_method_gives_on_its_own(compare, scratched):
    damaged, mask, _ = scratched
    result = compare(scratched, "telea").results[0]
    assert np.array_equal(result.step.image, unscratch.inpaint(damaged, mask, "telea"))


def test_a_blind_method_is_not_shown_the_mask_and_gets_no_estimate(compare, scratched):
    damaged, mask, clean = (each[:32, :32] for each in scratched)
    result = compare((damaged, mask | np.eye(32, dtype=bool), clean), "l1").results[0]
    alone = unscratch.restore_blind(damaged, "l1")
    assert np.array_equal(result.step.image, alone.image)
    assert np.array_equal(result.step.mask, alone.mask)
    assert result.scores is not None and result.estimate is None


def test_a_failing_method_is_marked_and_the_others_finish(compare, scratched, failing):
    bad, good = compare(scratched, failing, "telea").results
    assert (bad.status, bad.error) == (
        RunStatus.FAILED,
        "Something went wrong: <b>out of luck</b>.",
    )
    assert good.status is RunStatus.DONE and good.scores.isnr > 10


def test_a_stuck_method_holds_up_no_other_and_can_be_cancelled(scratched, entry):
    def endless(problem):
        while True:
            time.sleep(0.005)
            yield Iterate(problem.observed, 0.5)

    entries = [entry(f"endless{n}", endless) for n in range(3)] + parse_entries("telea")
    comparison = Comparison(Case(*scratched), entries)
    deadline = time.monotonic() + 60

    def watch(progress):
        assert time.monotonic() < deadline
        if comparison.results[3].has_ended:
            comparison.cancel()

    comparison.run(threads=1, together=4, watch=watch)
    assert [each.status for each in comparison.results] == [RunStatus.CANCELLED] * 3 + [
        RunStatus.DONE
    ]


def test_neither_waiting_nor_compiling_counts_as_time(compare, scratched, entry):
    compiled = threading.Event()

    def solve(problem):
        start = time.thread_time()
        while not compiled.is_set() and time.thread_time() < start + 0.3:
            pass
        compiled.set()
        time.sleep(0.3)
        yield Iterate(problem.observed, 1.0)

    result = compare(scratched, entry("lazy", solve), estimating=False).results[0]
    assert 0 <= result.seconds < 0.2


def test_part_of_the_damage_is_repaired_without_the_rest_bleeding_in(compare):
    pixels = np.full((400, 400), 60, np.uint8)
    pixels[300:305] = 255
    everything, within = pixels == 255, Box(280, 200, 330, 260)
    mask = np.zeros_like(everything)
    mask[within.slices] = everything[within.slices]
    case = Case(pixels, mask, others=everything, within=within)
    repaired = compare(case, "biharmonic").results[0].step.image
    assert np.array_equal(repaired, np.where(mask, 60, pixels))


def test_a_method_that_changes_everything_is_confined_to_the_scope(compare, entry):
    def halve(problem):
        yield Iterate(problem.observed / 2, 1.0)

    pixels, within = np.full((400, 700), 200, np.uint8), Box(200, 150, 260, 600)
    case = Case(pixels, pixels == 0, within=within)
    result = compare(case, entry("halve", halve, changes_known=lambda options: True)).results[0]
    expected = pixels.copy()
    expected[within.slices] = 100
    assert np.array_equal(result.step.image, expected)


def test_an_empty_mask_is_refused(scene):
    with pytest.raises(InputError, match="no damage"):
        Comparison(Case(scene(), np.zeros((64, 64))), parse_entries("telea"))


def test_regions_are_lined_up_by_iteration(compare, fading):
    clean = np.full((40, 200), 200, np.uint8)
    mask = np.zeros(clean.shape, bool)
    mask[20, 5:195] = True
    comparison = compare((clean * ~mask, mask, clean), fading, estimating=False)
    iterates = comparison.results[0].iterates
    assert iterates.iterations == 50 and len(iterates.patches(10)) > 1
    assert set(composite(clean, iterates.patches(10), comparison.case.frame)[mask].ravel()) == {40}

    curves = iterates.curves()
    assert curves.change[1:] == pytest.approx(4)
    assert curves.psnr_in_mask[24] == pytest.approx(20 * np.log10(255 / 100))
    assert (np.diff(curves.seconds) >= 0).all()


@pytest.mark.parametrize("budget", [0, 100_000])
def test_history_stays_within_its_budget(compare, scratched, fading, monkeypatch, budget):
    whole = compare(scratched, fading, estimating=False).results[0]
    monkeypatch.setattr(run_module, "ITERATES_BYTES", budget)
    thinned = compare(scratched, fading, estimating=False).results[0]

    def earlier(result):
        kept = {patch for n in range(1, 50) for patch in result.iterates.patches(n)}
        return kept - set(result.step.patches)

    def size(result):
        return sum(patch.values.nbytes + patch.where.nbytes for patch in earlier(result))

    assert budget / 4 <= size(thinned) <= budget < size(whole)
    assert budget == 0 or max(patch.iteration for patch in earlier(thinned)) > 30
    assert np.array_equal(thinned.step.image, whole.step.image)
    assert thinned.iterates.curves().change[1:] == pytest.approx(whole.iterates.curves().change[1:])


def test_a_new_entry_runs_alone_and_one_that_failed_is_tried_again(compare, scratched, failing):
    comparison = compare(scratched, "telea", failing, estimating=False)
    kept = comparison.results[0].step
    added = comparison.add([*parse_entries("telea,cubic"), failing])
    assert [each.entry.label for each in added] == ["cubic", "failing"]
    comparison.run()
    assert [each.status for each in comparison.results] == [
        RunStatus.DONE,
        RunStatus.FAILED,
        RunStatus.DONE,
    ]
    assert comparison.results[0].step is kept


def test_the_curves_give_the_score_of_each_iterate(compare, scratched, psnr):
    damaged, mask, clean = scratched
    result = compare(scratched, "diffusion:iterations=6:start=black", estimating=False).results[0]
    third = unscratch.inpaint(damaged, mask, "diffusion", iterations=3, start="black")
    assert result.curves.psnr[2] == pytest.approx(psnr(third, clean), abs=0.01)
    assert result.curves.isnr[2] == pytest.approx(psnr(third, clean) - psnr(damaged, clean), 0.01)


@pytest.mark.parametrize(
    ("text", "values"),
    [("first_sigma+last_sigma=5:20:4", (5, 10, 15, 20)), ("gamma=0.1:10:3:log", (0.1, 1, 10))],
)
def test_a_sweep_spaces_its_values(text, values):
    entries, (sweep,) = swept(parse_entries("bm3d:p=1"), text)
    assert sweep.values == values
    assert entries[1].settings == {"p": 1} | dict.fromkeys(sweep.names, values[1])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("patch", "KEY="),
        ("patch=8", "from 2 to 100"),
        ("patch=8,9", "must be one of"),
        ("gamma=0:1:1e9", "COUNT"),
        ("gamma=0:1:3:log", "above 0"),
        ("gamma=0:1", "FROM:TO:COUNT"),
        ("radius=1,2", "None of the methods"),
    ],
)
def test_a_bad_sweep_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        swept(parse_entries("bm3d"), text)


@pytest.mark.parametrize(
    ("text", "names", "places"),
    [("p=-1,0,1", ["automatic", "0", "1"], [0, 1, 2]), ("levels=1,3", [], [1, 3])],
)
def test_a_sweep_does_not_plot_automatic_as_a_number(scene, text, names, places):
    entries, sweeps = swept(parse_entries("framelet"), text)
    comparison = Comparison(Case(scene(), np.eye(64, dtype=bool), scene(seed=1)))
    comparison.sweeps = sweeps
    for entry in entries:
        comparison.add_finished(entry, [])
    plot = plots(comparison)[0]
    assert list(plot.categories) == names and plot.lines[0].x.tolist() == places
