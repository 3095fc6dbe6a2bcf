"""The stream that the window, the command line and the benchmarks all consume."""

from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property

from unscratch.arrays import Mask, Pixels
from unscratch.document.fill import Patch, Picture
from unscratch.document.selection import Selection


class Previews(Enum):
    """Which of a solver's iterates become steps."""

    NONE = auto()
    """Only each region's result."""
    TIMED = auto()
    """The newest, at a pace that a screen can follow."""
    EVERY = auto()
    """Each one, unless there are many regions: then they are timed."""


@dataclass(frozen=True, eq=False)
class Step:
    """A repair as it stands at one moment. Later steps do not change it.

    Attributes
    ----------
    progress : float
        From 0 to 1. Only the last step has 1.
    image : ndarray
        The whole picture so far, in a new array that is made when first asked for.
    mask : (H, W) ndarray of bool
        The damage that was given, with what a blind method has found.
    seconds : float
        Processor time spent so far, summed over threads: waiting does not count.

    Examples
    --------
    >>> import numpy as np, unscratch
    >>> *_, last = unscratch.iterate(np.full((32, 32), 200, np.uint8), np.eye(32, dtype=bool))
    >>> last.progress, int(last.image[5, 5])
    (1.0, 200)
    """

    progress: float
    seconds: float

    changed: tuple[Patch, ...] = field(repr=False)
    """What is new since the step before. Pasting these is cheaper than asking for `image`."""

    patches: tuple[Patch, ...] = field(repr=False)
    """Everything so far, in the order of pasting."""

    source: Picture = field(repr=False)
    given_mask: Selection = field(repr=False)

    @cached_property
    def image(self) -> Pixels:
        """The whole picture, in a new array that is made when first asked for."""
        image = self.source.copy()
        for patch in self.patches:
            patch.paste(image)
        return image

    @cached_property
    def mask(self) -> Mask:
        """The damage that was given, with what a blind method has found."""
        mask = self.given_mask.dense()
        for patch in self.patches:
            if patch.found is not None:
                mask[patch.box.slices][patch.where] |= patch.found
        return mask
