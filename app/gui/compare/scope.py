"""What the compare view is given to work on, and what it hands back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from unscratch.arrays import Box, Mask, Pixels
from unscratch.document.fill import Picture
from unscratch.document.selection import Selection
from unscratch.document.work import Repair, Work
from unscratch.driver.steps import Step
from unscratch.method import Method
from unscratch.options import Value


@dataclass(frozen=True, eq=False)
class Scope:
    """Some damage to compare on. Its masks have the picture's size, and must not be changed."""

    mask: Mask
    pixels: Pixels
    """The picture to start from: the one before a repair, say."""
    repairs: tuple[Repair, ...] = ()
    """Those that a chosen result replaces."""
    ignore: Mask | None = None
    """Other damage, which methods must not take for picture."""
    within: Box | None = None
    """Confines the methods that would otherwise work on the whole picture."""


class ScopeOption(NamedTuple):
    """A scope that is made only when it is chosen, and off the GUI thread."""

    label: str
    make: Callable[[], Scope]


@dataclass(frozen=True, eq=False)
class Choice:
    scope: Scope
    method: Method[Any]
    options: dict[str, Value]
    blind: bool
    step: Step
    """The finished repair, in the whole picture's coordinates."""


def scope_options(
    original: Pixels, work: Work, in_view: Box, selected: Sequence[Repair]
) -> list[ScopeOption]:
    """The likeliest first: the selected repairs, or else the mask, or else the last repair."""
    repairs = [repair for repair in reversed(work.visible) if repair.mask]
    numbers = {repair.number for repair in selected}
    chosen = [repair for repair in repairs if repair.number in numbers]

    def of_repairs(label: str, some: Sequence[Repair]) -> ScopeOption:
        return ScopeOption(label, partial(_of_repairs, original, work, some))

    def of_marks(marks: Selection, within: Box | None) -> Scope:
        ignore = None if within is None else work.mask.dense()
        return Scope(marks.dense(), Picture(original, work.fills).whole(), (), ignore, within)

    singles = {each: of_repairs(f"Repair {each.number}", [each]) for each in repairs}
    made = [singles.pop(chosen[0])] if len(chosen) == 1 else []
    if len(chosen) > 1:
        made.append(of_repairs(f"{len(chosen)} selected repairs", chosen))
    if work.mask:
        made.append(ScopeOption("Whole mask", partial(of_marks, work.mask, None)))
        visible = work.mask & Selection.filled(in_view, work.mask.shape)
        if visible and not visible.same_as(work.mask):
            made.append(ScopeOption("Visible part", partial(of_marks, visible, in_view)))
    made += singles.values()
    if len(repairs) > max(len(chosen), 1):
        made.append(of_repairs("All repairs", repairs))
    if not work.mask:
        made.append(ScopeOption("Whole picture", partial(of_marks, work.mask, None)))
    return made


def _of_repairs(original: Pixels, work: Work, repairs: Sequence[Repair]) -> Scope:
    leaving, half = set(repairs), np.prod(work.mask.shape) / 2
    rest = (each.shown for each in work.visible if each not in leaving)
    before = Picture(original, tuple(fill for fill in rest if fill is not None)).whole()
    # All that each replaced, halo included, or else the new result would leave a rim.
    areas = (
        each.fill.where if each.fill is not None and each.fill.where.area < half else each.mask
        for each in repairs
    )
    mask = Selection(work.mask.shape).union(*areas).dense()
    return Scope(mask, before, tuple(repairs), work.mask.dense() if work.mask else None)
