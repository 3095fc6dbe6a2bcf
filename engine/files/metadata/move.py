"""Where a picture's points go when it is cropped, resized or turned, for metadata to follow."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from unscratch.files.samples import flips, is_sideways

Size = tuple[int, int]
"""Width and height."""


class Crop(NamedTuple):
    size: Size
    place: Callable[[float, float], tuple[float, float]]
    """From a point of the whole picture to one of the crop, which may have been straightened."""


class Move(NamedTuple):
    """A crop, if there is one, then a scaling, and then a turn by an EXIF orientation."""

    before: Size
    orientation: int
    crop: Crop | None = None
    scale: tuple[float, float] = (1, 1)
    """Across and down."""

    @property
    def is_sideways(self) -> bool:
        return is_sideways(self.orientation)

    @property
    def changes_size(self) -> bool:
        return self.crop is not None or self.scale != (1, 1)

    @property
    def after(self) -> Size:
        width, height = self.sides(*(self.crop.size if self.crop else self.before))
        return round(width), round(height)

    def sides(self, width: float, height: float) -> tuple[float, float]:
        width, height = width * self.scale[0], height * self.scale[1]
        return (height, width) if self.is_sideways else (width, height)

    def length(self, pixels: float) -> float:
        """Of something that has no direction, such as a diameter."""
        return pixels * min(self.scale)

    def point(self, x: float, y: float) -> tuple[float, float]:
        x, y = self.sides(*(self.crop.place(x, y) if self.crop else (x, y)))
        (width, height), (down, across) = self.after, flips(self.orientation)
        return width - x if across else x, height - y if down else y

    def box(self, box: Sequence[float], in_pixels: bool) -> list[float]:
        """A corner's x and y, a width and a height: in pixels, or as shares of the sides."""
        old, new = ((1, 1), (1, 1)) if in_pixels else (self.before, self.after)
        x, y, w, h = (value * side for value, side in zip(box, old * 2, strict=True))
        (x, y), (w, h) = self.point(x + w / 2, y + h / 2), self.sides(w, h)
        moved = x - w / 2, y - h / 2, w, h
        return [value / side for value, side in zip(moved, new * 2, strict=True)]

    def remaining(self, box: Sequence[float], in_pixels: bool) -> list[float] | None:
        """The part of the moved box that is in the picture; None if a crop has taken its subject.

        That is so if its middle is gone, unless it surrounds the middle of what is left.
        """
        x, y, w, h = moved = self.box(box, in_pixels)
        if self.crop is None:
            return moved
        width, height = self.after if in_pixels else (1, 1)
        has_middle = 0 <= x + w / 2 <= width and 0 <= y + h / 2 <= height
        if not has_middle and not (x < width / 2 < x + w and y < height / 2 < y + h):
            return None
        left, top = max(x, 0), max(y, 0)
        return [left, top, min(x + w, width) - left, min(y + h, height) - top]

    def subject(self, area: Sequence[float]) -> list[int] | None:
        """EXIF's subject: a centre in pixels, and then nothing, a diameter or two sides."""
        x, y, *extent = area
        w, h = extent if len(extent) == 2 else (0, 0)
        if (box := self.remaining([x - w / 2, y - h / 2, w, h], in_pixels=True)) is None:
            return None
        x, y, w, h = box
        extent = [w, h] if len(extent) == 2 else [*map(self.length, extent)]
        values = [round(each) for each in (x + w / 2, y + h / 2, *extent)]
        return values if all(0 <= each < 65_536 for each in values) else None
