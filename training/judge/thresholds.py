"""Fits the thresholds that repair the most damage within budgets for harm."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from training.judge.cases import DAMAGED_PRINTS
from training.judge.examples import Example
from unscratch.arrays import Floats
from unscratch.detection.decision import (
    MOST_PROPOSALS,
    Thresholds,
    merits,
)
from unscratch.detection.findings import DEFAULT_SENSITIVITY

# What a user will put up with. These are choices, and everything else is fitted to them.
_CLEAN_AREA = 1.2e-4  # The share of a clean photo that is flagged, on average.
_OUTLIER_AREA = 2e-3  # No one photo counts for more, or a single dandelion would decide all.
_ERASURES = 0.075  # Labelled objects that a real photo loses, on average.
_LEAST_CAUTION = 0.25  # However the counts fall, losing a flower is worse than losing a fleck.
_PROPOSALS = 9  # For a damaged print, on average.


def fitted(examples: Sequence[Example], logits: Sequence[Floats]) -> Thresholds:
    """From each example's out-of-fold logits."""
    counts = [len(each) for each in logits]
    known = np.concatenate([each.targets for each in examples]) >= 0
    every = np.concatenate(logits)[known]
    kinds = np.repeat([each.case.kind for each in examples], counts)[known]
    owners = np.repeat(np.arange(len(examples)), counts)[known]
    targets = np.concatenate([each.targets for each in examples])[known]
    changes = np.concatenate([each.table.changes for each in examples])[known]
    areas = np.concatenate([each.areas for each in examples])[known]
    clean_photos, real_photos = (
        max(1, sum(each.case.kind == kind for each in examples)) for kind in ("clean", "real")
    )
    is_real, is_clean = kinds == "real", kinds == "clean"
    objects = is_real & (targets == 0)
    # Real and synthetic damage count alike, and within each, a mark by the root of its size.
    worths = np.zeros(len(targets))
    for group in (is_real & (targets == 1), ~is_real & (targets == 1)):
        worths[group] = np.sqrt(changes[group]) / np.sqrt(changes[group]).sum()

    def merit(thresholds: Thresholds) -> tuple[float, float]:
        """First how far it is over budget, and then how much damage it repairs."""
        is_repaired = thresholds.needed(every, changes) <= DEFAULT_SENSITIVITY
        shares = np.bincount(owners[is_clean], (areas * is_repaired)[is_clean])
        flagged = np.minimum(shares, _OUTLIER_AREA).sum() / clean_photos
        erased = np.count_nonzero(objects & is_repaired) / real_photos
        repaired = worths[is_repaired].sum()
        return -max(1, flagged / _CLEAN_AREA, erased / _ERASURES), float(repaired)

    grid = product(np.arange(-0.5, 4, 0.1).tolist(), np.arange(_LEAST_CAUTION, 1.5, 0.05).tolist())
    best = max((Thresholds(dust, caution, 0) for dust, caution in grid), key=merit)
    return best._replace(proposal=_proposal_threshold(examples, logits, best))


def _proposal_threshold(
    examples: Sequence[Example], logits: Sequence[Floats], thresholds: Thresholds
) -> float:
    marks = []
    for example, own in zip(examples, logits, strict=True):
        if example.case.kind == "real" and example.case.photo.startswith(DAMAGED_PRINTS):
            is_open = thresholds.needed(own, example.table.changes) > DEFAULT_SENSITIVITY
            ranked = np.unique(merits(example.table, own, is_open))[::-1]
            marks.append(ranked[np.isfinite(ranked)][:MOST_PROPOSALS])
    ranked = np.sort(np.concatenate([[0], *marks]))[::-1]
    return float(ranked[min(_PROPOSALS * len(marks), len(ranked) - 1)])
