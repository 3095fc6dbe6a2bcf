from dataclasses import replace

import cv2
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

from unscratch.detection.findings import Flags, Survey
from unscratch.document.branches import branches, connected
from unscratch.document.inspection import Kind, defects_in, with_halo
from unscratch.document.search import Search
from unscratch.document.selection import Selection


def searched(mask):
    places, found = np.flatnonzero(mask), Selection.of(mask)
    survey = Survey.of(mask.shape, Flags.graded(places, np.full(len(places), 0.2)))
    return found, replace(Search.of(survey), found=found)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.floats(0, 3), st.floats(0.02, 0.95))
def test_pieces_are_those_of_a_dense_labelling_and_branches_only_split_them(seed, blur, share):
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).random((50, 70)), blur)
    mask = noise <= np.quantile(noise, share)
    expected, count = ndimage.label(mask, np.ones((3, 3)))
    rows, columns = np.nonzero(mask)
    whole, split = connected(rows, columns), branches(rows, columns)
    assert len(set(whole)) == len(set(zip(whole, expected[mask], strict=True))) == count
    assert len(set(split)) == len(set(zip(split, whole, strict=True)))


def test_crossing_cracks_a_branch_and_a_speck_on_one_are_separate_finds():
    mask = np.zeros((300, 400), np.uint8)
    lines = [((10, 50), (390, 70)), ((100, 5), (160, 280)), ((250, 62), (280, 130))]
    for start, end in lines:
        cv2.line(mask, start, end, 1, 3)
    cv2.circle(mask, (40, 44), 6, 1, -1)
    defects = defects_in(*searched(mask > 0))

    def at(x, y):
        return min(defects, key=lambda defect: defect.distance(x, y))

    assert len(defects) == 4 and at(40, 44).kind is Kind.SPECK
    assert at(10, 50) is at(390, 70) and at(100, 5) is at(160, 280) is not at(10, 50)
    assert at(280, 130).box.top > 60 and at(280, 130).kind is Kind.CRACK


def test_a_finds_reach_stops_half_way_to_the_next():
    mask = np.zeros((40, 600), bool)
    mask[20, [252, 258]] = True
    selection, search = searched(mask)
    left = min(defects_in(selection, search), key=lambda defect: defect.box.left)
    assert np.flatnonzero(
        with_halo(left.pixels(selection.shape), selection).dense()[20]
    ).tolist() == list(range(245, 255))


def test_on_a_large_scan_a_wide_finds_reach_covers_its_wider_halo():
    mask = np.zeros((3600, 3600), bool)
    mask[100:130, 100:400] = mask[900:903, 900:903] = True
    selection, search = searched(mask)
    speck, crease = sorted(defects_in(selection, search), key=lambda defect: defect.box.area)
    assert with_halo(crease.pixels(selection.shape), selection).bounds == (72, 72, 158, 428)
    assert with_halo(speck.pixels(selection.shape), selection).bounds == (893, 893, 910, 910)
