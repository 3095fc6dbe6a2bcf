"""Quarters of whole damaged photos, large enough to show what is a face and what is a crease."""

import functools
import json
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from training import photos
from training.detector import lookalikes, print_damage, print_lookalikes, samples
from training.detector.chance import Random, blurred, fractal, spread
from training.detector.crops import Crops
from training.detector.marks import Canvas, Points
from training.detector.samples import Sample
from unscratch.arrays import Floats

# For each group of photos: how often it is drawn from, and the least share of its side shown.
_GROUPS = {
    "portraits": (0.33, 0.4),
    "streets": (0.24, 0.25),
    "scenes": (0.23, 0.45),
    "wallpapers": (0.1, 0.3),
    "flowers": (0.1, 0.55),
}
_LOOKALIKES = (
    (print_lookalikes.beads, 0.14),
    (print_lookalikes.fabric, 0.08),
    (print_lookalikes.piping, 0.06),
    (print_lookalikes.posts, 0.04),
    (lookalikes.glints, 0.13),
    (lookalikes.lettering, 0.08),
    (lookalikes.rims, 0.04),
    (lookalikes.wires, 0.02),
)
_FILM_SHARE, _INTACT_SHARE = 0.2, 0.14


class Scene(NamedTuple):
    sample: Sample
    opacity: Floats
    """How much of the picture the damage hides."""


def scene(rng: Random, crops: Crops, folder: Path) -> Scene:
    """`folder` is the one that training.fetch wrote."""
    size = 16 * round(spread(rng, 176, 640) / 16)
    is_film = rng.random() < _FILM_SHARE
    picture = _photo(rng, crops, size)
    for add, share in _LOOKALIKES:
        if rng.random() < share:
            picture = add(rng, picture).clip(0, 255)
    is_modern = is_film or rng.random() < 0.22
    picture = blurred(picture, size / 256 * spread(rng, 0.1, 0.55 if is_modern else 1.3))
    white = np.full(3, 250, np.float32)
    if not is_modern:
        picture, white = aged(rng, picture)
    if rng.random() < (0.1 if is_modern else 0.3):
        picture = print_lookalikes.border(rng, picture, white)
    if not is_modern and rng.random() < 0.15:
        sheen = print_lookalikes.paper_texture(rng, size)[..., None] * spread(rng, 0.015, 0.1)
        picture = picture + sheen * (picture if rng.random() < 0.5 else 280 - picture)
    picture = picture.clip(0, 255).astype(np.float32)

    base = white + rng.uniform(-0.1, 1.05) * (255 - white)
    sheet = print_damage.Print(rng, picture, base)
    count = 0 if rng.random() < _INTACT_SHARE else int(rng.integers(1, rng.choice([5, 7, 12])))
    for _ in range(count):
        if is_film:
            _film_dirt(sheet, folder)
        else:
            kinds = print_damage.KINDS
            list(kinds)[rng.choice(len(kinds), p=list(kinds.values()))](sheet)
    softness = spread(rng, 0.2, 0.7) if rng.random() < 0.7 else size / 256 * rng.uniform(0.4, 0.9)
    clean, scan, opacity = (
        blurred(each, softness) for each in (picture, sheet.picture, 1 - sheet.transmission)
    )
    reach = 2 * round(4 * size / 256) + 1
    return Scene(samples.scanned(rng, clean, scan, reach, most_grain=7, opacity=opacity), opacity)


def _photo(rng: Random, crops: Crops, size: int) -> Floats:
    name = list(_GROUPS)[rng.choice(len(_GROUPS), p=[share for share, _ in _GROUPS.values()])]
    photo = crops.groups[name][rng.integers(len(crops.groups[name]))]
    side = int(min(photo.shape[:2]) * rng.uniform(_GROUPS[name][1], 1))
    top, left = (rng.random(2) * (np.array(photo.shape[:2]) - side)).astype(int)
    piece = np.asarray(photo[top : top + side, left : left + side])
    if name == "portraits" and rng.random() < 0.2:  # Faces as small as in a group.
        others = (
            crops.groups[name][each] for each in rng.integers(len(crops.groups[name]), size=6)
        )
        heads = [cv2.resize(each, (size // 3, size // 2), interpolation=3) for each in others]
        piece = np.vstack([np.hstack(heads[:3]), np.hstack(heads[3:])])
    method = cv2.INTER_AREA if len(piece) > size else cv2.INTER_CUBIC
    piece = np.asarray(cv2.resize(piece, (size, size), interpolation=method))
    piece = piece[:, :: rng.choice([-1, 1])]
    if rng.random() < 0.08:  # Scanned sideways.
        piece = np.rot90(piece, int(rng.integers(4)))
    exposure = spread(rng, 0.8, 1.15) if rng.random() < 0.8 else spread(rng, 0.4, 1.8)
    curve = 255 * (exposure * np.linspace(0, 1, 256) ** spread(rng, 0.65, 1.5)).clip(0, 1)
    return np.asarray(cv2.LUT(np.ascontiguousarray(piece), curve.astype(np.float32)))


def aged(rng: Random, picture: Floats) -> tuple[Floats, Floats]:
    """Monochrome or faded, toned and unevenly bleached; and the colour of its highlights."""
    mix = np.tile(rng.dirichlet([3, 4, 3]), (3, 1))
    mix += (rng.random() < 0.2) * rng.uniform(0.2, 0.9) * (np.eye(3) - mix)
    hue = np.array([0, rng.uniform(0.1, 0.55), 1]) if rng.random() < 0.85 else rng.random(3)
    toning = (rng.random() < 0.7) * spread(rng, 0.04, 0.6) * hue
    white = np.minimum(rng.uniform(170, 300), 255) * (1 - toning * rng.uniform(0.3, 1))
    black = white.min() * spread(rng, 0.025, 0.45) * (1 - toning * rng.uniform(0, 1.5))
    levels = np.linspace(0, 1, 256)[:, None] ** (1 + toning * rng.uniform(0, 0.8))
    table = (black + levels * (white - black)).astype(np.float32)[None]
    picture = np.asarray(cv2.LUT(cv2.convertScaleAbs(cv2.transform(picture, mix)), table))
    size = len(picture)
    blotches = fractal(rng, size, size * spread(rng, 0.03, 0.5), rng.uniform(0.4, 0.7))
    return picture * (1 + spread(rng, 0.004, 0.045) * blotches[..., None]), white.astype("f4")


@functools.cache
def _outlines(folder: Path) -> list[list[Points]]:
    kinds = json.loads((folder / photos.OUTLINES).read_text())
    return [[np.array(each, float) for each in kind] for kind in kinds.values()]


def _film_dirt(sheet: print_damage.Print, folder: Path) -> None:
    rng = sheet.rng
    if rng.random() < 0.35:
        canvas, scale = Canvas(sheet.size), spread(rng, 0.15, 0.7)
        for centre in rng.uniform(0, sheet.size, (int(spread(rng, 3, 60)), 2)):
            kind = _outlines(folder)[rng.integers(len(_outlines(folder)))]
            outline = kind[rng.integers(len(kind))]
            canvas.fill((outline - outline.mean(axis=0)) * scale + centre, rng.uniform(0.4, 1.3))
        opacity = canvas.opacity()
    else:
        draw = samples.MARKS[rng.choice(len(samples.MARKS), p=samples.ON_FILM)]
        opacity = draw(rng, sheet.size, spread(rng, 0.8, 1.5)) * sheet.somewhere()
    shade = rng.uniform(190, 270) if rng.random() < 0.78 else rng.uniform(0, 40)
    colour = (shade * (1 - np.abs(rng.normal(0, spread(rng, 0.01, 0.15), 3)))).clip(0, 255)
    sheet.cover(opacity * min(1.0, rng.uniform(0.35, 1.3)), colour)
