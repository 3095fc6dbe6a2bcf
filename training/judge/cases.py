"""Searches the labelled photos and the synthetic scans, and keeps the finds on disk.

They are kept by the networks' checksums. After a change to the search's code, delete them.
"""

import hashlib
import pickle
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, cached_property, partial
from importlib import resources
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

import unscratch
from training.detector.chance import spread
from training.detector.crops import Crops
from training.judge import labels, scans, views
from training.judge.labels import UNKNOWN, Label
from unscratch.arrays import Box, Floats, Mask
from unscratch.detection import backbone, tiles
from unscratch.detection.api import SMALLEST_PHOTO
from unscratch.detection.features import Bytes
from unscratch.detection.overview import Overview
from unscratch.detection.search import Finds, finds_in, scored
from unscratch.detection.visible import Visible
from unscratch.operators.morphology import dilated

Stored = TypeVar("Stored")

DAMAGED_PRINTS = ("prints/", "retouched/")
BENCHMARKS = (*DAMAGED_PRINTS, "lookalikes/", "intact/")
_SYNTHETIC_COUNTS = {
    "clean": 130,
    "film": 120,
    "large film": 36,
    "spotted film": 18,
    "print": 110,
    "detail": 260,
    "plain": 200,
}
_WORN_COUNT = 136
_FEWEST_REAL = 20  # Photos: about as few as still leave some in every fold.
_PLAIN_CHANGE = 8  # Grey levels. A lifted mark that is fainter does not count as damage.
_VIEW_SIDES = (430, 950), (1300, 2600)  # The square roots of their areas, in pixels.


class Picture(NamedTuple):
    pixels: Bytes
    damaged: Mask | None = None
    """Where damage was added."""
    unknown: Mask | None = None
    """With `damaged`: where the added damage is too faint to count either way."""


class Case(NamedTuple):
    name: str
    kind: str
    """One of `scans.KINDS`, or "real", "rescanned" or "worn"."""
    photo: str
    """What decides its fold: the real photo that it shows or takes marks from, or its name."""
    make: Callable[[], Picture]


class Found(NamedTuple):
    shape: tuple[int, int]
    parts: list[Finds]
    targets: NDArray[np.int8]
    """Of what is known from added damage."""


class Cases:
    def __init__(self, sources: Path, photos: Path, work: Path, share: float = 1) -> None:
        """`sources` has a folder for each source of labelled photos, and `photos` is the one that
        training.fetch wrote. `share` scales the number of cases."""
        self._sources, self._photos, self._work, self._share = sources, photos, work, share
        self._checksum = cache(_checksum)
        self.labels = {k: v for k, v in labels.load().items() if (sources / k).exists()}
        if (sources / "prints/points.json").exists():
            for photo, points in labels.print_points(sources).items():
                self.labels[photo] = self.labels[photo] + points

    def real(self) -> list[Case]:
        every = max(min(int(1 / self._share), len(self.labels) // _FEWEST_REAL), 1)
        chosen = list(self.labels)[::every]
        return [Case(each, "real", each, partial(self._real, each)) for each in chosen]

    def __iter__(self) -> Iterator[Case]:
        yield from self.real()
        for photo in self.labels:
            for view in range(len(_VIEW_SIDES)) if photo.startswith(BENCHMARKS) else ():
                make = partial(self._rescanned, photo, view)
                yield Case(f"{photo} view {view}", "rescanned", photo, make)
        donors = [each for each in self.labels if each.startswith(DAMAGED_PRINTS)]
        for number in range(round(self._share * _WORN_COUNT) if donors else 0):
            donor = donors[number % len(donors)]
            yield Case(f"worn {number}", "worn", donor, partial(self._worn, number, donor))
        for kind, count in _SYNTHETIC_COUNTS.items():
            for number in range(max(labels.FOLDS, round(self._share * count))):
                name = f"{kind} {number}"
                yield Case(name, kind, name, partial(self._synthetic, kind, number))

    def overview(self, case: Case, picture: Picture | None = None) -> Overview | None:
        def look() -> Overview | None:
            pixels = (picture or case.make()).pixels
            is_photo = pixels[..., 0].size > SMALLEST_PHOTO
            return Overview.of(Visible.of(pixels), self._weights, 1) if is_photo else None

        return _kept(self._path(case, "overview.onnx"), look)

    def found(self, case: Case, has_overview: bool) -> tuple[Found, NDArray[np.int8]]:
        """The finds of the shipped networks, and the target of each."""
        path = self._path(case, "overview.onnx", "detector.onnx", "screener.onnx")
        found = _kept(path, partial(self._search, case))[has_overview]
        known = labels.targets(found.parts, self._labels_of(case, found.shape))
        return found, np.where(found.targets == UNKNOWN, known, found.targets).astype(np.int8)

    def _search(self, case: Case) -> dict[bool, Found]:
        picture = case.make()
        visible, overview = Visible.of(picture.pixels), self.overview(case, picture)
        shape = picture.pixels.shape[0], picture.pixels.shape[1]
        parts: dict[bool, list[Finds]] = {True: [], False: []}
        for tile in tiles.plan(shape, None):
            for seen in scored(visible, tile, shape[0] * shape[1]):
                for has_overview in {False, overview is not None}:
                    if finds := finds_in(seen, overview if has_overview else None, shape):
                        parts[has_overview].append(finds)
        return {key: Found(shape, each, _targets(each, picture)) for key, each in parts.items()}

    def _labels_of(self, case: Case, shape: tuple[int, int]) -> Sequence[Label]:
        """Looked up anew, so that more labels need no new search."""
        own = [] if case.kind == "worn" else self.labels.get(case.photo, [])
        if case.kind != "rescanned":
            return own
        zoom = shape[0] / _height(self._sources / case.photo)
        return [each.scaled(zoom).mirrored(shape[1]) for each in own]

    def _real(self, photo: str) -> Picture:
        pixels = unscratch.read(self._sources / photo).pixels
        return Picture(Visible.of(pixels).read_bytes(Box(0, 0, *pixels.shape[:2])))

    def _rescanned(self, photo: str, view: int) -> Picture:
        rng = np.random.default_rng([_seed(photo), view])
        side = spread(rng, *_VIEW_SIDES[view])
        return Picture(views.rescanned(rng, self._real(photo).pixels, side))

    def _worn(self, number: int, donor: str) -> Picture:
        """A clean photo under real marks, where every other find is known to be picture."""
        rng = np.random.default_rng([3, number])
        photo = scans.old_print(rng, self._crops)
        worn, change = views.with_marks_of(rng, photo, *self._donor(donor))
        return Picture(worn, change > _PLAIN_CHANGE, change > _PLAIN_CHANGE / 2)

    def _donor(self, photo: str) -> tuple[Bytes, Floats]:
        source = self._real(photo)
        overview = self.overview(Case(photo, "real", photo, lambda: source))
        assert overview is not None
        return source.pixels, overview.logits

    def _synthetic(self, kind: str, number: int) -> Picture:
        rng = np.random.default_rng([2, len(kind), ord(kind[0]), number])
        made = scans.scan(rng, kind, self._crops, self._photos)
        return Picture(made.scan, made.damaged, made.weight == 0)

    @cached_property
    def _crops(self) -> Crops:
        """Those that the networks never saw, so that they err as they will on a user's photos."""
        return Crops(self._photos, held_out=True)

    @cached_property
    def _weights(self) -> Mapping[str, Floats]:
        return backbone.weights()

    def _path(self, case: Case, *networks: str) -> Path:
        return self._work / "-".join(map(self._checksum, networks)) / case.name.replace("/", "_")


def _targets(parts: Sequence[Finds], picture: Picture) -> NDArray[np.int8]:
    """A find is damage if much of it lies on added damage, and picture if none does."""
    if picture.damaged is None or picture.unknown is None:
        return labels.targets(parts, [])
    near, known = dilated(picture.damaged, 2).ravel(), [np.empty(0, np.int8)]
    unknown = near | picture.unknown.ravel()
    for part in parts:
        count = len(part.marks)
        places, owners = part.in_picture(np.ones(count, bool), picture.pixels.shape[1])
        area = np.bincount(owners, minlength=count)
        on, unsure = (np.bincount(owners, each[places], count) for each in (near, unknown))
        known.append(np.select([on > 0.45 * area, unsure < 0.1 * area], [1, 0], UNKNOWN))
    return np.concatenate(known).astype(np.int8)


def _kept(path: Path, work_out: Callable[[], Stored]) -> Stored:
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        partial_path = path.with_name(f"{path.name}.partial")
        partial_path.write_bytes(pickle.dumps(work_out()))
        partial_path.replace(path)
    stored: Stored = pickle.loads(path.read_bytes())
    return stored


def _seed(name: str) -> int:
    return zlib.adler32(name.encode()) * 2654435761 % 2**32


@cache
def _height(path: Path) -> int:
    return len(unscratch.read(path).pixels)


def _checksum(network: str) -> str:
    stored = (resources.files("unscratch.resources") / network).read_bytes()
    return hashlib.sha256(stored).hexdigest()[:8]
