"""What a search found, kept so that a mask at any sensitivity costs next to nothing."""

import numbers
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from unscratch.arrays import Mask
from unscratch.errors import InputError

DEFAULT_SENSITIVITY = 0.5
# Sensitivities from 0 to 1 are stored as whole numbers up to this one.
_STEPS = 250
_NEVER = 255


class Flags(NamedTuple):
    """The pixels that may be damage. Each field has one entry for each pixel."""

    places: NDArray[np.intp]
    """Flat indices into the picture. A pixel may be listed more than once."""
    steps: NDArray[np.uint8]
    """The least sensitivity at which it is repaired."""
    proposal_steps: NDArray[np.uint8]
    """The least sensitivity at which it is proposed, as long as it is not repaired."""
    chances: NDArray[np.uint8]
    """The chance that its find is damage, from 0 to 255."""

    @classmethod
    def graded(
        cls,
        places: NDArray[np.intp],
        needed: NDArray[np.floating],
        proposed_from: NDArray[np.floating] | None = None,
        chances: NDArray[np.floating] | None = None,
    ) -> "Flags":
        """From the sensitivities at which each place is repaired and proposed; above 1 is never.

        By default nothing is proposed, and the chance falls as the sensitivity needed rises.
        """
        flags = cls.of_steps(places, _steps(needed))
        if proposed_from is not None:
            flags = flags._replace(proposal_steps=_steps(proposed_from))
        if chances is not None:
            flags = flags._replace(chances=np.rint(255 * chances).astype(np.uint8))
        return flags.only(np.minimum(flags.steps, flags.proposal_steps) != _NEVER)

    @classmethod
    def of_steps(cls, places: NDArray[np.intp], steps: NDArray[np.uint8]) -> "Flags":
        """With no proposals, as projects before version 3 store them."""
        return cls(places, steps, np.full_like(steps, _NEVER), 255 - steps)

    @classmethod
    def joined(cls, parts: Iterable["Flags"]) -> "Flags":
        every = [cls.of_steps(np.empty(0, np.intp), np.empty(0, np.uint8)), *parts]
        return cls(*(np.concatenate(field) for field in zip(*every, strict=True)))

    def is_flagged(self, sensitivity: float) -> NDArray[np.bool_]:
        return self.steps <= _step(sensitivity)

    def only(self, kept: NDArray[np.bool_] | NDArray[np.intp]) -> "Flags":
        return Flags(
            self.places[kept], self.steps[kept], self.proposal_steps[kept], self.chances[kept]
        )


@dataclass(frozen=True, eq=False)
class Survey:
    """Everything that may be damage in one picture, the surest first."""

    shape: tuple[int, int]
    flags: Flags
    notes: tuple[str, ...] = ()
    """Sentences for the person who asked."""

    @classmethod
    def of(cls, shape: tuple[int, int], flags: Flags, notes: Iterable[str] = ()) -> "Survey":
        return cls(shape, flags.only(np.argsort(flags.steps, kind="stable")), tuple(notes))

    def mask(self, sensitivity: float = DEFAULT_SENSITIVITY) -> Mask:
        """A new mask of what is to be repaired. Raising the sensitivity only ever adds to it."""
        mask = np.zeros(self.shape, bool)
        mask.reshape(-1)[self.flags.places[: self._repaired_count(sensitivity)]] = True
        return mask

    def proposed(self, sensitivity: float = DEFAULT_SENSITIVITY) -> Mask:
        """A new mask of what is left as it is and shown to the user. It never overlaps `mask`."""
        places, count = self.flags.places, self._repaired_count(sensitivity)
        is_proposed = self.flags.proposal_steps[count:] <= _step(sensitivity)
        mask = np.zeros(self.shape, bool)
        mask.reshape(-1)[places[count:][is_proposed]] = True
        mask.reshape(-1)[places[:count]] = False
        return mask

    def _repaired_count(self, sensitivity: float) -> int:
        return int(np.searchsorted(self.flags.steps, _step(sensitivity), side="right"))


def _steps(sensitivities: NDArray[np.floating]) -> NDArray[np.uint8]:
    steps = np.where(sensitivities <= 1, np.ceil(sensitivities.clip(0, 1) * _STEPS), _NEVER)
    return steps.astype(np.uint8)


def _step(sensitivity: float) -> np.uint8:
    return np.uint8(checked_sensitivity(sensitivity) * _STEPS + 1e-6)


def checked_sensitivity(sensitivity: object) -> float:
    if isinstance(sensitivity, numbers.Real) and not isinstance(sensitivity, bool):
        value = float(sensitivity)
        if 0 <= value <= 1:
            return value
    raise InputError(f"The sensitivity must be a number from 0 to 1, not {sensitivity!r}.")
