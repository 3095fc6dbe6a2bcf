"""The repairs that the user steers by hand. Their recipes name these instead of a method."""

import math
from dataclasses import asdict, dataclass, replace

import numpy as np

from unscratch.arrays import Numbers
from unscratch.finishing.framing import moved
from unscratch.options import build, option
from unscratch.recipe import Recipe

CLONE, HEAL, STAIN = "clone", "heal", "stain"
TITLES = {CLONE: "Clone", HEAL: "Heal", STAIN: "Stain"}
OUTSIDE = "The source lies outside the photo; Alt-click a part of the photo to copy from."

_ANYWHERE = (-1e9, 1e9)


def is_manual(recipe: Recipe | None) -> bool:
    return recipe is not None and not recipe.blind and recipe.method in TITLES


@dataclass(frozen=True)
class Source:
    """The options of a clone or a heal. The copy turns about the point where it is pinned."""

    x: float = option(0.0, "Where the copy is pinned.", between=_ANYWHERE)
    y: float = option(0.0, "Where the copy is pinned.", between=_ANYWHERE)
    source_x: float = option(0.0, "The point that is copied to there.", between=_ANYWHERE)
    source_y: float = option(0.0, "The point that is copied to there.", between=_ANYWHERE)
    mirrored: bool = option(False, "Swap left and right, before turning.")
    angle: float = option(0.0, "Degrees clockwise.", between=(-180, 180))
    scale: float = option(1.0, "The copy's size over the source's.", between=(0.25, 4))
    softness: float = option(0.3, "The share of the stroke's depth that fades.", between=(0, 1))
    opacity: float = option(1.0, "How much of the copy shows.", between=(0, 1))

    @classmethod
    def of(cls, recipe: Recipe) -> "Source":
        return build(cls, recipe.options, recipe.method)

    def recipe(self, heals: bool) -> Recipe:
        return Recipe(HEAL if heals else CLONE, asdict(self))

    @property
    def matrix(self) -> Numbers:
        """From a point of the stroke to the point that it copies."""
        cos, sin = math.cos(math.radians(self.angle)), math.sin(math.radians(self.angle))
        linear = np.diag([-1 if self.mirrored else 1, 1]) @ [[cos, sin], [-sin, cos]] / self.scale
        shift = (self.source_x, self.source_y) - linear @ (self.x, self.y)
        return np.vstack([np.column_stack([linear, shift]), (0, 0, 1)])

    def pinned_at(self, x: float, y: float) -> "Source":
        """The same copy, which from now on turns about another point."""
        source_x, source_y = moved(self.matrix, np.array([x, y])).tolist()
        return replace(self, x=x, y=y, source_x=source_x, source_y=source_y)


@dataclass(frozen=True)
class Stain:
    """The options of a stain's correction."""

    strength: float = option(1.0, "How much of the stain to take away.", between=(0, 1.5))
    automatic: bool = option(False, "A search found it, so writing and other colours in it stay.")

    @classmethod
    def of(cls, recipe: Recipe) -> "Stain":
        return build(cls, recipe.options, recipe.method)

    def recipe(self) -> Recipe:
        options = asdict(self) if self.automatic else {"strength": self.strength}
        return Recipe(STAIN, options)


def is_stain(recipe: Recipe | None) -> bool:
    return recipe is not None and not recipe.blind and recipe.method == STAIN
