"""Whether each find is repaired, proposed or left: by its chance, and by how much it would change.

Dust needs no question, since a wrong guess about it is never seen. A large change must be surer.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_expit

from unscratch.arrays import Floats, Mask
from unscratch.detection.findings import DEFAULT_SENSITIVITY, Flags
from unscratch.detection.search import Finds
from unscratch.detection.table import Table

VISIBLE_CHANGE = 300.0
"""About the least change that shows at the size of a postcard, in the units of `Table.changes`."""
# The log odds that lie between sensitivities 0 and 1.
_SENSITIVITY_SPAN = 7.0
# What a person's pointing at a place adds to the log odds of the finds there.
_POINTED_AT = 3.0
# Nobody checks more in one photo. The rest are reached by raising the sensitivity.
MOST_PROPOSALS = 20


class Thresholds(NamedTuple):
    """At the default sensitivity. `python -m training.judge.fit` writes them."""

    dust: float
    """The log odds at which a change too small to see is made."""
    caution: float
    """How much further they must rise each time that a visible change grows e-fold."""
    proposal: float
    """The least log of chance × √change at which a mark that is not repaired is proposed."""

    def needed(self, logits: Floats, changes: Floats) -> Floats:
        """The sensitivity at which each find is repaired."""
        required = self.dust + self.caution * np.log1p(changes / VISIBLE_CHANGE)
        return np.asarray(DEFAULT_SENSITIVITY + (required - logits) / _SENSITIVITY_SPAN, np.float32)


def merits(table: Table, logits: Floats, is_open: Mask) -> Floats:
    """How much each find's mark is worth asking about, by those of its finds that are open.

    A find that is far less promising than the rest of its mark gets minus infinity.
    """
    own = np.where(is_open, log_expit(logits) + 0.5 * np.log(table.changes + 1), -np.inf)
    best = np.full(table.marks.max() + 1, -np.inf)
    np.maximum.at(best, table.marks, own)
    return np.where(own > best[table.marks] - 2, best[table.marks], -np.inf).astype(np.float32)


def decided(
    parts: Sequence[Finds],
    table: Table,
    logits: Floats,
    thresholds: Thresholds,
    width: int,
    is_pointed_at: bool = False,
) -> Flags:
    """`table` is that of the `parts`, and `width` the picture's."""
    if is_pointed_at:
        logits = logits + np.float32(_POINTED_AT)
    needed = thresholds.needed(logits, table.changes)
    is_repaired = needed <= DEFAULT_SENSITIVITY
    is_kept = (needed <= 1) | (merits(table, logits, ~is_repaired) > thresholds.proposal)
    ends = np.cumsum([len(each.marks) for each in parts])
    located = [
        part.in_picture(is_kept[end - len(part.marks) : end], width)
        for part, end in zip(parts, ends, strict=True)
    ]
    places = np.concatenate([each for each, _ in located])
    firsts = np.repeat([0, *ends[:-1]], [len(each) for each, _ in located])
    owners = np.concatenate([each for _, each in located]) + firsts

    # The same mark is often found at two scales. What one repairs, the other must not ask about.
    is_covered = np.isin(places, places[is_repaired[owners]])
    covered, areas = (np.bincount(owners, each, len(needed)) for each in (is_covered, None))
    merit = merits(table, logits, ~is_repaired & (covered < 0.25 * areas))
    ranked = np.unique(merit[merit > thresholds.proposal])[-MOST_PROPOSALS:]
    is_proposed = merit >= (ranked[0] if len(ranked) else np.inf)
    # At a lower sensitivity, a visible repair becomes a proposal.
    is_proposed |= is_repaired & (table.changes > VISIBLE_CHANGE)
    proposed_from = np.where(is_proposed, 0.0, np.inf)
    return Flags.graded(places, needed[owners], proposed_from[owners], expit(logits)[owners])
