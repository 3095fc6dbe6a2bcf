import gc
import threading
import weakref

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import unscratch
from unscratch.document.fill import Picture
from unscratch.document.selection import Selection
from unscratch.driver import run as driver
from unscratch.driver.run import final
from unscratch.driver.steps import Previews
from unscratch.method import Iterate, Method
from unscratch.options import NoOptions


def run(pixels, mask, *method, **how):
    return driver.run(Picture(pixels), Selection.of(mask > 0), *method, **how)


def toy(solve, **settings):
    return Method(
        name="toy", summary="", citation="", options_type=NoOptions, solve=solve, **settings
    )


def smooth(problem, options):
    yield Iterate(problem.initial_guess(), 1.0)


def problems_for(mask, **settings):
    seen = []

    def solve(problem, options):
        seen.append(problem)
        return smooth(problem, options)

    final(run(np.full(mask.shape, 9, np.uint8), mask, toy(solve, **settings), NoOptions()))
    return seen


@given(
    st.integers(1, 150),
    st.integers(2, 150),
    st.sampled_from([0.001, 0.05, 0.9, 0.999]),
    st.sampled_from([16, 48, 256]),
    st.integers(0, 140),
)
def test_every_masked_pixel_is_filled_with_weights_that_sum_to_one(rows, columns, rate, tile, hole):
    mask = np.random.default_rng(rows).random((rows, columns)) < rate
    mask[:hole, :hole] = True
    mask[-1, -1] = False
    pixels = np.where(mask, 0, 40000).astype(np.uint16)
    result = final(run(pixels, mask, toy(smooth, tile=tile, widest_hole=64), NoOptions())).image
    assert np.abs(result.astype(int) - 40000).max() <= 8


def test_tiles_that_disagree_fade_into_each_other():
    levels = iter([0, 180])

    def solve(problem, options):
        yield Iterate(np.full_like(problem.observed, next(levels)), 1.0)

    mask = np.zeros((16, 64), bool)
    mask[8] = True
    pixels = np.full(mask.shape, 255, np.uint8)
    row = final(run(pixels, mask, toy(solve, tile=32), NoOptions(), threads=1)).image[8]
    assert row[27:37].tolist() == list(range(0, 181, 20))


def test_work_follows_a_diagonal_scratch_and_not_its_bounding_box():
    problems = problems_for(np.eye(3000, dtype=bool))
    assert max(max(each.missing.shape) for each in problems) <= 256 + 48
    assert sum(each.missing.size for each in problems) < 0.15 * 3000**2


def test_crowded_specks_share_a_region_and_lone_ones_do_not():
    mask = np.zeros((1000, 1000), bool)
    mask[8:200:32, 8:200:32] = mask[900, 900] = mask[900, 100] = True
    assert sorted(int(each.wanted.sum()) for each in problems_for(mask)) == [1, 1, 36]


def test_a_wide_hole_is_solved_whole_up_to_the_methods_limit():
    mask = np.zeros((500, 500), bool)
    mask[100:400, 100:400] = True
    assert len(problems_for(mask, tile=64, widest_hole=512)) == 1
    assert max(max(p.missing.shape) for p in problems_for(mask, tile=64, widest_hole=128)) <= 136


def test_a_hole_cut_into_tiles_is_bridged_without_steps():
    ramp = np.tile(np.linspace(40, 220, 500), (500, 1)).astype(np.float32)
    mask = np.zeros(ramp.shape, bool)
    mask[60:440, 60:440] = True
    result = final(run(ramp, mask, toy(smooth, tile=64, widest_hole=128), NoOptions())).image
    assert np.abs(result - ramp).max() < 8
    assert np.abs(np.diff(result)).max() < 1.5


def endless(count):
    def solve(problem, options):
        while True:
            count.append(None)
            yield Iterate(problem.observed, 0.5)

    return toy(solve)


def join_workers():
    for thread in threading.enumerate():
        if thread.name.startswith("unscratch_") and thread not in BEFORE:
            thread.join(10)
            assert not thread.is_alive()


BEFORE = set()


@pytest.fixture(autouse=True)
def other_tests_threads():
    BEFORE.update(threading.enumerate())


def test_leaving_the_loop_stops_the_work():
    count = []
    for _ in run(np.ones((8, 8)), np.eye(8), endless(count), NoOptions()):
        break
    join_workers()
    assert len(count) <= 2


def test_cancelling_from_another_thread_ends_a_run_without_previews():
    cancel = threading.Event()
    threading.Timer(0.05, cancel.set).start()
    steps = run(
        np.ones((8, 8)), np.eye(8), endless([]), NoOptions(), previews=Previews.NONE, cancel=cancel
    )
    assert list(steps) == []
    join_workers()


def test_a_stopped_repair_lets_go_of_the_picture_without_the_collector():
    pixels, mask = np.ones((600, 600, 1)), np.eye(600, dtype=bool)
    held = weakref.ref(pixels)
    gc.disable()
    try:
        steps = run(pixels, mask, endless([]), NoOptions(), threads=1)
        next(steps)
        steps.close()
        join_workers()
        del pixels, steps
        assert held() is None
    finally:
        gc.enable()


def test_a_step_keeps_its_picture_after_later_steps():
    def solve(problem, options):
        estimate = problem.observed.copy()
        for level in (1, 2, 3):
            estimate[:] = level
            yield Iterate(estimate, level / 3)

    steps = list(run(np.full((4, 4), 255, np.uint8), np.eye(4), toy(solve), NoOptions()))
    assert [step.image[0, 0] for step in steps] == [1, 2, 3]


def test_a_method_that_diverges_raises_rather_than_writing_nonsense():
    def solve(problem, options):
        yield Iterate(problem.observed * np.nan, 1.0)

    with pytest.raises(ArithmeticError, match="toy"):
        final(run(np.ones((4, 4)), np.eye(4), toy(solve), NoOptions()))


@pytest.mark.parametrize("dtype", ["u1", "u2", ">u2", "f2", "f4", "f8"])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_the_working_space_gives_back_what_went_in(dtype, channels):
    def solve(problem, options):
        yield Iterate(problem.observed, 1.0)

    pixels = np.random.default_rng(0).integers(0, 200, (40, 70, channels)).astype(dtype)
    method = toy(solve, tile=32, changes_known=lambda options: True)
    result = final(run(pixels, np.zeros(pixels.shape[:2]), method, NoOptions())).image
    assert result.dtype == pixels.dtype
    np.testing.assert_allclose(result, pixels, atol=1e-3)


def test_read_only_and_strided_arrays_work(scene):
    pixels = scene()[::-1, ::2, ::-1]
    pixels.flags.writeable = False
    mask = np.eye(32, 64, dtype=bool).T
    expected = unscratch.inpaint(pixels.copy(), mask.copy())
    assert np.array_equal(unscratch.inpaint(pixels, mask), expected)
