"""Keeps found damage adjustable after it has become part of an ordinary mask."""

from collections.abc import Callable
from dataclasses import dataclass

from unscratch.detection.findings import DEFAULT_SENSITIVITY as DEFAULT_SENSITIVITY
from unscratch.detection.findings import Survey
from unscratch.document.components import Components
from unscratch.document.selection import Selection


@dataclass(frozen=True, eq=False)
class Search:
    findings: Survey
    sensitivity: float
    found: Selection
    """What the search last added to the mask."""
    rejected: Selection
    """The finds and proposals that the user turned down. They stay out at any sensitivity."""
    proposed: Selection
    """What is left as it is until the user answers. It never overlaps the mask."""
    accepted: Selection
    """The finds and proposals that the user agreed with. They stay in at any sensitivity."""

    @classmethod
    def of(cls, findings: Survey, sensitivity: float = DEFAULT_SENSITIVITY) -> "Search":
        """One that has marked nothing yet."""
        nothing = Selection(findings.shape)
        return cls(findings, sensitivity, nothing, nothing, nothing, nothing)

    def adjusted(
        self,
        mask: Selection,
        sensitivity: float,
        allowed: Callable[[Selection], Selection] = lambda area: area,
    ) -> tuple[Selection, "Search"]:
        """The mask at another sensitivity. What was painted stays, and so do the user's answers.

        `allowed` gives the part of an area in which something new may be marked or proposed.
        """
        painted, accepted = mask - self.found, self.accepted & mask
        rejected = (self.rejected | (self.found - mask)) - mask
        found = (
            without_answered(Selection.of(self.findings.mask(sensitivity)), rejected, mask)
            | accepted
        )
        found = (allowed(found) | (found & mask)) - painted
        proposed = Selection.of(self.findings.proposed(sensitivity))
        proposed = without_answered(
            proposed, rejected | accepted | painted, self.proposed - painted
        )
        proposed = allowed(proposed - found)
        search = Search(self.findings, sensitivity, found, rejected, proposed, accepted)
        return painted | found, search


def without_answered(area: Selection, answered: Selection, standing: Selection) -> Selection:
    """An answered find goes as a whole, or else it would come back as a ring when it grows.

    One that is joined to something in `standing` loses only the answered pixels.
    """
    if area & answered:
        components = Components(area)
        for number in components.touching(answered) - components.touching(standing):
            area -= components.pixels(number)
    return area - answered
