"""Generated shots of a print: on a table, at a slant, in uneven light, with its true corners."""

import math
from typing import NamedTuple

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from unscratch.arrays import Floats, Numbers, Pixels
from unscratch.finishing.overview import LUMA
from unscratch.finishing.perspective import from_unit_square

Generator = np.random.Generator
TABLES = ("wood", "planks", "plain", "cloth", "checks", "stone")
_ASPECTS = (1, 5 / 4, 4 / 3, 7 / 5, 3 / 2, 1.6)
_SQUARE = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2


class Shot(NamedTuple):
    pixels: Pixels
    corners: Numbers
    """4×2 points (x, y), clockwise from the print's top left."""
    aspect: float


def shot(photo: Pixels, rng: Generator, side: int, surround: str) -> Shot:
    """`surround` is one of `TABLES`, or "mount" for a card that fills the frame."""
    shape = (side * 3 // 4, side)[:: rng.choice([1, -1])]
    aspect = float(rng.choice(_ASPECTS) ** rng.choice([1, -1]))
    if rng.random() < 0.8 and (aspect > 1) != (shape[1] > shape[0]):
        aspect = 1 / aspect
    if surround == "mount":
        corners = _on_mount(shape, rng)
        aspect = float(np.ptp(corners[:, 0]) / np.ptp(corners[:, 1]))
        picture = _lettered(_card(shape, rng), rng)
    else:
        corners = _projected(shape, aspect, rng)
        picture = _cluttered(_table(shape, surround, rng), rng)
    height = round(0.8 * side / max(aspect, 1))
    paper = _print(photo, (height, round(height * aspect)), rng, surround != "mount")
    to_shot = from_unit_square(corners - 0.5) @ np.diag([1 / paper.shape[1], 1 / height, 1])
    to_shot = to_shot @ [[1, 0, 0.5], [0, 1, 0.5], [0, 0, 1]]
    laid = cv2.warpPerspective(paper, to_shot, shape[::-1], borderMode=cv2.BORDER_REPLICATE)
    cover = cv2.warpPerspective(_outline(paper.shape[:2], rng), to_shot, shape[::-1])
    lift = rng.uniform(0.3, 1 if surround == "mount" else 5) * side / 800
    offset = np.column_stack([np.eye(2), rng.normal(0, lift, 2)])
    shadow = cv2.GaussianBlur(cv2.warpAffine(cover, offset, shape[::-1]), (0, 0), lift)
    picture *= 1 - np.float32(rng.uniform(0, 0.6)) * shadow[..., None]
    picture += cover[..., None] * (laid - picture)
    return Shot(photographed(picture, rng, cover.astype(np.float32)), corners, aspect)


def printed(photo: Pixels, shape: tuple[int, ...], rng: Generator) -> Floats:
    """A part of the photo, in colour, grey or sepia, and perhaps faded."""
    scale = min(photo.shape[0] / shape[0], photo.shape[1] / shape[1]) * rng.uniform(0.8, 1)
    height, width = (int(length * scale) for length in shape)
    top, left = rng.integers(photo.shape[0] - height + 1), rng.integers(photo.shape[1] - width + 1)
    part = np.ascontiguousarray(photo[top : top + height, left : left + width])
    levels = cv2.resize(part, shape[::-1], interpolation=cv2.INTER_AREA) / np.float32(255)
    if rng.random() < 0.55:
        warmth = (1 + rng.uniform(0, 0.35) * np.array([-0.5, 0, 1])).astype(np.float32)
        levels = (levels @ LUMA)[..., None] ** warmth
    black, paper = np.float32(rng.uniform(0, 0.65) ** 2), _paper_colour(rng)
    return np.asarray((black + (1 - black) * levels) * paper, np.float32)


def photographed(picture: Floats, rng: Generator, gloss: Floats | None = None) -> Pixels:
    """Under a lamp that is uneven and coloured, with glare, blur, noise and JPEG."""
    shape = picture.shape[:2]
    light = np.exp(_noise(shape, (2, 3), rng) * np.float32(rng.uniform(0.02, 0.16)))
    if rng.random() < 0.3:  # The shadow of the phone or a hand.
        light *= 1 - np.float32(rng.uniform(0.1, 0.35)) * (_noise(shape, (3, 3), rng) * 4 - 2).clip(
            0, 1
        )
    lamp = rng.uniform(0.75, 1.05) * np.exp(rng.normal(0, 0.05) * np.array([1, 0, -1.3]))
    picture = picture * light[..., None] * lamp.astype(np.float32)
    if gloss is not None and rng.random() < 0.3:
        glare = (_noise(shape, (3, 4), rng) - 0.7).clip(0, 1) * gloss * rng.uniform(0.2, 0.7)
        picture += glare[..., None] * (1 - picture)
    picture = cv2.GaussianBlur(picture, (0, 0), rng.uniform(0.4, 1.3) * max(shape) / 900)
    picture += rng.standard_normal(shape, np.float32)[..., None] * rng.uniform(0.002, 0.015)
    quality = [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(70, 96))]
    encoded = cv2.imencode(".jpg", (picture.clip(0, 1) * 255).astype(np.uint8), quality)[1]
    return np.asarray(cv2.imdecode(encoded, cv2.IMREAD_COLOR))


def _projected(shape: tuple[int, ...], aspect: float, rng: Generator) -> Numbers:
    """Through a pinhole camera that is tilted by up to 30° and turned by up to 25°."""
    size, focal_length = np.array(shape[::-1]), rng.uniform(0.55, 0.9) * math.hypot(*shape)
    heading, tilt = rng.uniform(0, 2 * np.pi), np.radians(30 * rng.random() ** 1.5)
    turn = Rotation.from_euler("z", np.clip(rng.normal(0, rng.choice([2, 10])), -25, 25), True)
    slant = Rotation.from_rotvec(tilt * np.array([np.cos(heading), np.sin(heading), 0]))
    flat = (slant * turn).apply(np.column_stack([_SQUARE * (aspect, 1), np.zeros(4)]))
    distance = focal_length * (np.array([aspect, 1]) / size).max() / rng.uniform(0.5, 1)
    while True:
        points = flat + np.append(rng.normal(0, 0.05, 2), distance)
        corners = focal_length * points[:, :2] / points[:, 2:]
        if (np.abs(corners) < 0.49 * size).all():
            return np.asarray(corners + size / 2)
        distance *= 1.02


def _on_mount(shape: tuple[int, ...], rng: Generator) -> Numbers:
    size = np.array(shape[::-1])
    margins = rng.uniform(0.025, 0.2) * min(shape) * rng.uniform(0.8, 1.2, (2, 2))
    margins[1, 1] += rng.uniform(0, 0.15) * shape[0] * (rng.random() < 0.5)
    (left, top), (right, bottom) = margins[0], size - margins[1]
    corners = np.array([(left, top), (right, top), (right, bottom), (left, bottom)])
    return np.asarray(corners + rng.normal(0, 0.002 * min(shape), (4, 2)))


def _print(photo: Pixels, shape: tuple[int, int], rng: Generator, may_be_mounted: bool) -> Floats:
    """Borderless, with a white border, or on a card."""
    paper, style = printed(photo, shape, rng), rng.random()
    if style < 0.4 or not may_be_mounted:
        return paper
    if style < 0.75:
        backing = np.ones_like(paper) * _paper_colour(rng)
        top = left = bottom = right = round(rng.uniform(0.025, 0.07) * min(shape))
    else:
        backing = _lettered(_card(shape, rng), rng)
        top = left = right = round(rng.uniform(0.03, 0.16) * min(shape))
        bottom = top + round(rng.uniform(0, 0.12) * shape[0])
    backing[top:-bottom, left:-right] = paper[top:-bottom, left:-right]
    return backing


def _outline(shape: tuple[int, ...], rng: Generator) -> Floats:
    """Where there is paper: corners may be rounded or torn off, and edges chipped."""
    cover, (height, width) = np.zeros(shape, np.uint8), shape
    radius = round(rng.uniform(0, 0.05) * min(shape)) * (rng.random() < 0.35)
    cover[radius : height - radius] = cover[:, radius : width - radius] = 1
    for x in (radius, width - 1 - radius):
        for y in (radius, height - 1 - radius):
            cv2.circle(cover, (x, y), radius, 1, cv2.FILLED)
    for _ in range(rng.integers(1, 5) * (rng.random() < 0.3)):
        place = rng.integers(2, size=2).astype(float)
        place[rng.integers(2)] = rng.random() if rng.random() < 0.6 else 0
        chip = place * (width, height) + rng.normal(0, 0.035 * min(shape), (6, 2))
        cv2.fillConvexPoly(cover, cv2.convexHull(chip.astype(np.int32)), 0)
    return cover.astype(np.float32)


def _table(shape: tuple[int, ...], kind: str, rng: Generator) -> Floats:
    side = int(math.hypot(*shape)) + 2
    square, (y, x) = (side, side), np.ogrid[:side, :side]
    colour = rng.uniform(0.1, 0.92) * np.exp(rng.normal(0, rng.choice([0.03, 0.25]), 3))
    if kind in ("wood", "planks"):
        colour = rng.uniform(0.25, 0.85) * np.exp(-rng.uniform(0, 0.9) * np.array([0, 0.4, 1]))
        streaks = (_noise(square, (rng.integers(3, 14), count), rng) for count in (25, 90, 260))
        pattern = sum(each * rng.uniform(0.02, 0.11) for each in streaks)
        if kind == "planks":
            boards, within = np.divmod(x + rng.integers(side), side // rng.integers(3, 9))
            pattern += rng.normal(0, 0.1, 20)[boards] - 0.7 * (within < side / 300)
    elif kind == "checks":
        period, share = side / rng.uniform(6, 40), rng.uniform(0.15, 0.5)
        pattern = rng.uniform(-0.45, -0.1) * (
            (x / period % 1 < share) * 1.0 + (y / period % 1 < share)
        )
    else:
        grains = {
            "plain": (4, 0.02),
            "cloth": (250, 0.12),
            "stone": (int(rng.integers(20, 140)), 0.2),
        }
        count, depth = grains[kind]
        pattern = _noise(square, (count, count), rng) * rng.uniform(0.3, 1) * depth
        pattern += _noise(square, (7, 9), rng) * depth / 3
    turn = rng.normal(0, 6) + rng.choice([0, 90]) if rng.random() < 0.7 else rng.uniform(0, 180)
    matrix = cv2.getRotationMatrix2D((side / 2, side / 2), turn, 1)
    matrix[:, 2] -= (side - np.array(shape[::-1])) / 2
    turned = cv2.warpAffine(np.asarray(pattern, np.float32), matrix, shape[::-1])
    tint = np.exp(rng.normal(0, 0.5 if kind == "checks" else 0.12, 3)).astype(np.float32)
    return np.asarray(colour.clip(0, 0.95).astype(np.float32) * np.exp(turned[..., None] * tint))


def _cluttered(table: Floats, rng: Generator) -> Floats:
    """The table's edge, or other things on it, may show at the rim."""
    size = np.array(table.shape[1::-1])
    for _ in range(rng.integers(1, 3) * (rng.random() < 0.3)):
        place = rng.random(2)
        place[rng.integers(2)] = rng.choice([-0.03, 1.03])
        extent = (size.max() * rng.uniform(0.05, 0.25), size.max() * rng.choice([0.15, 0.4, 3]))
        turn = rng.normal(0, 10) + 90 * (0 < place[0] < 1)
        thing = cv2.boxPoints(((place * size).tolist(), extent, turn)).astype(np.int32)
        cv2.fillConvexPoly(table, thing, (rng.random() * rng.uniform(0.7, 1, 3)).tolist())
    return table


def _card(shape: tuple[int, ...], rng: Generator) -> Floats:
    colour = _paper_colour(rng) ** rng.uniform(0.5, 2) * rng.uniform(0.1, 1.1) ** 0.6
    mottle = _noise(shape, (6, 6), rng) * 0.02 + _noise(shape, (90, 90), rng) * rng.uniform(0, 0.02)
    return np.asarray(colour * np.exp(mottle)[..., None], np.float32)


def _lettered(card: Floats, rng: Generator) -> Floats:
    if rng.random() < 0.4:
        return card
    height, width = card.shape[:2]
    words = "".join(rng.choice(list("aeinrstuMBHL19  "), rng.integers(6, 22)))
    ink = np.zeros((height, width), np.uint8)
    place = int(width * rng.uniform(0.05, 0.4)), int(height * rng.uniform(0.88, 0.97))
    cv2.putText(ink, words, place, cv2.FONT_HERSHEY_SCRIPT_SIMPLEX, width / 600, 255)
    return np.asarray(card * (1 - ink[..., None] / np.float32(400)), np.float32)


def _paper_colour(rng: Generator) -> Floats:
    yellowing = rng.uniform(0, 0.5) ** 2 * np.array([0.1, 0.45, 1.2])
    return np.asarray(rng.uniform(0.85, 0.98) * (1 - yellowing), np.float32)


def _noise(shape: tuple[int, ...], cells: tuple[int | np.integer, ...], rng: Generator) -> Floats:
    coarse = rng.standard_normal(cells, np.float32)
    return np.asarray(cv2.resize(coarse, shape[::-1], interpolation=cv2.INTER_CUBIC), np.float32)
