"""Keeps found damage adjustable after it has become part of an ordinary mask."""

from dataclasses import dataclass, replace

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
    """What the user took out of earlier finds."""

    def adjusted(self, mask: Selection, sensitivity: float) -> tuple[Selection, "Search"]:
        """The mask at another sensitivity. What was painted stays, and so do rejections."""
        painted = mask - self.found
        rejected = (self.rejected | (self.found - mask)) - mask
        found = Selection.of(self.findings.mask(sensitivity))
        if found & rejected:
            # A rejected find would otherwise come back as a ring when it grows.
            components = Components(found)
            for number in components.touching(rejected) - components.touching(mask):
                found -= components.pixels(number)
        found = found - rejected - painted
        search = replace(self, sensitivity=sensitivity, found=found, rejected=rejected)
        return painted | found, search
