"""Model-labelled finds in real photos, as coordinates. The photos themselves are not here."""

import json
import zlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from unscratch.detection.search import Finds

FILE = Path(__file__).with_name("labels.json")
FOLDS = 5
UNKNOWN = -1
_KINDS = ("picture", "damage")


class Label(NamedTuple):
    x: int
    y: int
    size: int
    """The longer side of the find that was judged, in pixels; 0 if only a point was."""
    is_damage: bool

    def scaled(self, zoom: float) -> "Label":
        x, y = (int((each + 0.5) * zoom) for each in (self.x, self.y))
        return Label(x, y, round(self.size * zoom), self.is_damage)

    def mirrored(self, width: int) -> "Label":
        return self._replace(x=width - 1 - self.x)


def fold_of(photo: str) -> int:
    """By its name, such as "prints/01.png"."""
    return zlib.crc32(photo.encode()) % FOLDS


def load() -> dict[str, list[Label]]:
    """By photo. A name starts with that of its source, which the file describes."""
    return {
        photo: [Label(x, y, size, k == "damage") for k in _KINDS for x, y, size in kinds[k]]
        for photo, kinds in json.loads(FILE.read_text("utf-8"))["photos"].items()
    }


def save(labels: Mapping[str, Sequence[Label]]) -> None:
    """With one photo to a line, so that a change is easy to review."""

    def line(photo: str) -> str:
        kinds = {
            kind: sorted(each[:3] for each in labels[photo] if _KINDS[each.is_damage] == kind)
            for kind in _KINDS
        }
        return f"{json.dumps(photo)}: {json.dumps(kinds, separators=(',', ':'))}"

    heading: dict[str, Any] = json.loads(FILE.read_text("utf-8"))
    del heading["photos"]
    lines = ",\n".join(map(line, sorted(labels)))
    FILE.write_text(
        f'{json.dumps(heading, indent=1)[:-2]},\n "photos": {{\n{lines}\n}}}}\n', "utf-8"
    )


def print_points(sources: Path) -> dict[str, list[Label]]:
    """The points that come with the benchmark's prints."""
    return {
        f"prints/{name}.png": [
            Label(x, y, 0, kind == "damage") for kind in _KINDS for x, y, *_ in points[kind]
        ]
        for name, points in json.loads((sources / "prints/points.json").read_text()).items()
    }


def targets(parts: Sequence[Finds], labels: Sequence[Label]) -> NDArray[np.int8]:
    """For each find: 1 for damage, 0 for picture, or `UNKNOWN`.

    The networks have changed since the labels were made, so a label goes to whichever finds lie
    under it now, if they are of about its size.
    """
    known = np.full(sum(len(each.marks) for each in parts), UNKNOWN, np.int8)
    for x, y, size, is_damage in sorted(labels, key=lambda label: label.size > 0):
        for number, side in _finds_at(parts, x, y, reach=int(size > 0)):
            # A small part of an object is picture, but a small find beside a crack may be too.
            if not size or (side < 3 * size + 2 and (side > size / 4 or not is_damage)):
                known[number] = is_damage
    return known


def _finds_at(parts: Sequence[Finds], x: int, y: int, reach: int) -> Iterator[tuple[int, int]]:
    """The number and the longer side of each."""
    first = 0
    for part in parts:
        core, context, factor = part.tile
        if core.top <= y < core.bottom and core.left <= x < core.right:
            places = np.array(np.divmod(part.pixels, part.tile.shape[1]))
            point = [[(y - context.top) // factor], [(x - context.left) // factor]]
            for owner in np.unique(part.owners[np.abs(places - point).max(axis=0) <= reach]):
                side = np.ptp(places[:, part.owners == owner], axis=1).max() + 1
                yield first + int(owner), int(side) * factor
        first += len(part.marks)
