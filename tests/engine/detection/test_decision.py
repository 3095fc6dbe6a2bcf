import numpy as np
import pytest

from unscratch.arrays import Box
from unscratch.detection.decision import MOST_PROPOSALS, Thresholds, decided
from unscratch.detection.findings import Survey
from unscratch.detection.search import Finds
from unscratch.detection.table import Table
from unscratch.detection.tiles import Tile

WIDTH = 100
THRESHOLDS = Thresholds(dust=0.2, caution=0.8, proposal=1.5)
DUST, FLOWER = 20, 20_000  # What repairing each would change.


def answers(finds, sensitivity=0.5, places=None, marks=None, is_pointed_at=False):
    """What becomes of finds of one pixel each, given as their logit and their change."""
    logits, changes = np.array(finds, np.float32).T
    own = np.arange(len(finds))
    places, marks = (own if each is None else np.array(each) for each in (places, marks))
    row = Box(0, 0, 1, WIDTH)
    part = Finds(Tile(row, row, 1), places, own, own, marks, own, own, own)
    table = Table(own, own, own, marks, changes, own, own)
    found = Survey.of((1, WIDTH), decided([part], table, logits, THRESHOLDS, WIDTH, is_pointed_at))
    repaired, proposed = found.mask(sensitivity)[0], found.proposed(sensitivity)[0]
    assert not (repaired & proposed).any()
    return np.select([repaired, proposed], ["repaired", "proposed"], "left")[places].tolist()


@pytest.mark.parametrize(
    ("logit", "change", "answer"),
    [
        (1, DUST, "repaired"),
        (-0.5, DUST, "left"),
        (1, FLOWER, "proposed"),
        (5, FLOWER, "repaired"),
        (-6, FLOWER, "left"),
    ],
)
def test_a_large_change_must_be_surer_than_dust_and_is_otherwise_asked_about(logit, change, answer):
    assert answers([(logit, change)]) == [answer]


def test_the_sensitivity_turns_proposals_into_repairs_and_back():
    assert answers([(1, FLOWER)], 0.9) == ["repaired"]
    assert answers([(5, FLOWER), (1, DUST)], 0) == ["proposed", "left"]


def test_pointing_at_a_doubtful_find_is_enough():
    assert answers([(1, FLOWER)], is_pointed_at=True) == ["repaired"]


def test_only_the_most_promising_are_proposed():
    given = answers([(1, FLOWER + 500 * each) for each in range(MOST_PROPOSALS + 5)])
    assert given == ["left"] * 5 + ["proposed"] * MOST_PROPOSALS


def test_a_mark_is_proposed_whole_but_for_its_parts_that_are_clearly_picture():
    parts = [(0, 150), (0, 20), (-6, 150)]
    assert answers(parts, marks=[1, 1, 1]) == ["proposed", "proposed", "left"]
    assert answers(parts, marks=[1, 2, 3]) == ["proposed", "left", "left"]


def test_what_one_scale_repairs_the_other_does_not_propose():
    assert answers([(5, DUST), (1, FLOWER)], places=[7, 7]) == ["repaired"] * 2
