import numpy as np
import pytest
from skimage.graph import MCP_Geometric

from unscratch.document.fill import Picture
from unscratch.errors import InputError
from unscratch.marking.trace import cheapest_path, trace


def test_the_compiled_path_costs_what_an_independent_search_finds():
    cost = np.random.default_rng(0).uniform(0.05, 1, (30, 40)).astype(np.float32)
    rows, columns = np.divmod(cheapest_path(cost, 2 * 40 + 3, 27 * 40 + 35), 40)
    on_path = cost[rows, columns]
    total = np.sum(np.hypot(np.diff(rows), np.diff(columns)) * (on_path[1:] + on_path[:-1]) / 2)
    assert (rows[0], columns[0], rows[-1], columns[-1]) == (27, 35, 2, 3)
    assert total == pytest.approx(MCP_Geometric(cost).find_costs([(2, 3)])[0][27, 35], rel=1e-5)


@pytest.mark.parametrize(("level", "width"), [(245, 2), (245, 7), (10, 3)])
def test_a_winding_crack_is_followed_at_its_own_width(scene, level, width):
    photo = scene(140, 200)
    y, x = np.mgrid[:140, :200]
    off_course = np.abs(y - 70 - 25 * np.sin((x - 20) * np.pi / 80))
    crack = (off_course <= width / 2) & (x >= 20) & (x <= 180)
    photo[crack] = level
    found = trace(Picture(photo), (72, 21), (68, 179)).dense()
    assert found[crack].mean() > 0.97
    assert off_course[found].max() < width / 2 + 5


def test_a_flat_picture_gives_a_straight_line():
    found = trace(Picture(np.zeros((40, 60), np.uint16)), (20, 5), (20, 55))
    assert found.bounds == (19, 4, 22, 57)


def test_points_too_far_apart_are_refused():
    with pytest.raises(InputError, match="in parts"):
        trace(Picture(np.zeros((4, 3000), np.uint8)), (0, 0), (0, 2999))
