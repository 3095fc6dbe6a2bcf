"""What the user has asked of the fill of a wide hole."""

from dataclasses import dataclass

from unscratch.document.selection import Selection

Guide = tuple[tuple[float, float], ...]
"""The (x, y) points of a line along which an edge must continue."""
Guides = tuple[Guide, ...]


@dataclass(frozen=True)
class Steering:
    sample: Selection | None = None
    """Where to copy from; None for anywhere near."""
    guides: Guides = ()
    variation: int = 0
