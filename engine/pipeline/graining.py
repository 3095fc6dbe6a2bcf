"""Adds grain to a repair that is already finished, as the driver would have added it."""

import numpy as np

from unscratch.document.fill import Fill, Patch, Picture
from unscratch.document.selection import Selection
from unscratch.driver.plan import CELL, at_pixels, in_pixels, plan_damage
from unscratch.driver.working_space import WorkingSpace
from unscratch.operators.grain import missing_grain
from unscratch.operators.smooth_fill import smooth_fill
from unscratch.threads import give_way

_TILE = 256  # Pixels: the longest side of thin damage that is worked on at once.
_WIDEST_HOLE = 4096  # Pixels. A hole stays whole up to this, since its grain comes from its rim.
_CONTEXT = 32  # Pixels around the damage from which grain is borrowed.


def with_grain(
    picture: Picture, fill: Fill, damage: Selection, others: Selection, amount: float
) -> Fill:
    """The fill of some damage in a picture, with the grain that it lacks beside its surroundings.

    No grain is borrowed from the `others`, which are damage that is not yet repaired.
    """
    repaired, unknown, patches = picture.under(fill), damage | others, []
    plan = plan_damage(damage, _TILE, _WIDEST_HOLE, _CONTEXT)
    for region in plan.regions:
        give_way()
        core = in_pixels(region.cells, damage.shape)
        box = core.grown(_CONTEXT + CELL * region.depth, damage.shape)
        crop = np.atleast_3d(repaired.crop(box))
        own = damage.crop(box) & (at_pixels(plan.owner, box) == region.number)
        missing = picture.unknown(box, unknown.crop(box))
        unrepaired = missing & ~damage.crop(box)
        space = WorkingSpace.around(crop, unrepaired, box, picture.light)
        planes = smooth_fill(space.planes(crop, unrepaired), unrepaired)
        planes += amount * missing_grain(planes, planes[0], missing, space.rounding, box[:2])
        patches.append(Patch(box, own, space.values(planes[:, own])))
    return fill.with_patches(patches)
