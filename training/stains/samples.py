"""Scans of monochrome, hand-tinted and colour prints, with stains, writing and mounts."""

import string
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from training.fading.samples import damaged, developed, faded_by_model, toned
from unscratch.arrays import Floats, Pixels
from unscratch.finishing.fading_features import density
from unscratch.finishing.overview import LUMA
from unscratch.finishing.stain_search import SIDE
from unscratch.finishing.toning import tone_of

MONOCHROME, TINTED, COLOUR = KINDS = ("monochrome", "tinted", "colour")
Shape = tuple[int, ...]

# The densities of red, green and blue.
_INKS = np.array([[0.6, 0.85, 1.2], [0.4, 0.7, 1.1], [1.2, 1, 0.4], [0.2, 1, 1.1], [1, 1, 1]])
_PAINTS = np.array([[0, 1, 0.6], [0, 1, 1], [1, 0.5, 0], [1, 0.1, 0.8], [0.7, 1, 0.1]])


class Scan(NamedTuple):
    levels: Floats
    stain: Floats
    """How much colour each pixel has from stains."""
    meant: Floats
    """And from what must stay: the scene, tinting, writing and the mount."""


def scan(photo: Pixels, kind: str, is_old: bool, rng: Generator, is_eaten: bool = False) -> Scan:
    """`is_old` says that the photo is a monochrome print already, with a toning of its own.

    On a print that `is_eaten`, what made the stains has harmed the picture beneath them too.
    """
    print_ = cropped(photo, rng)
    shape = print_.shape[:2]
    meant = np.zeros(shape, np.float32)
    if not is_old:
        colours = developed(print_, rng)
        print_ = colours if kind == COLOUR else (colours @ LUMA)[..., None].repeat(3, axis=2)
        if rng.random() < (0.6 if kind == COLOUR else 0.3):
            print_ = faded_by_model(print_, rng, alike=kind != COLOUR)
        if kind != COLOUR and rng.random() < 0.75:
            print_ = print_ + np.float32(rng.uniform(0.2, 1)) * (toned(print_, rng) - print_)
        if kind == TINTED:
            dye = _tinting(colours, rng)
            print_, meant = print_ * np.exp(-dye), _colourfulness(dye)
        meant = meant + (kind == COLOUR)
    for mark, chance in ((mounted, 0.15), (_writing, 0.3)):
        if rng.random() < chance:
            print_, cover = mark(print_, rng)
            meant = meant + 0.4 * cover
    stain = np.zeros_like(print_)
    chances = None if kind == MONOCHROME else [0.5, 0.3, 0.1, 0.1]
    for _ in range(rng.choice([0, 1, 2, 4], p=chances)):
        stain += stain_densities(shape, rng)
    if is_eaten:
        stain += sum(stain_densities(shape, rng) for _ in range(2))
        print_, stain = _eaten(print_, stain, rng)
    flare = np.float32(rng.uniform(0, 0.06))
    levels = print_ * (flare + (1 - flare) * np.exp(-stain))
    flawed = damaged(levels, rng, is_grey=False)
    # With a border added, it would no longer match the labels.
    levels = flawed if flawed.shape == levels.shape else levels
    return Scan(scanned(levels, rng), _colourfulness(stain), meant)


def _eaten(print_: Floats, stain: Floats, rng: Generator) -> tuple[Floats, Floats]:
    """Real stains are blotchy and bleach the silver, and the densest have crusts and losses."""
    shape = print_.shape[:2]
    blotches = mottling(shape, rng.uniform(8, 40), rng) + 0.5 * mottling(shape, 4, rng)
    stain = stain * np.exp(rng.uniform(0, 0.4) * blotches + rng.uniform(0, 0.5))[..., None]
    paper = np.quantile(print_[::4, ::4], 0.98, axis=(0, 1))
    print_ = print_ + rng.uniform(0, 0.9) * np.tanh(2 * stain[..., 2:]) * (paper - print_)
    for colour in (np.full(3, rng.uniform(0.03, 0.3)), paper):
        weakness = stain[..., 2].clip(0, 1.5) * (1 + mottling(shape, rng.uniform(4, 50), rng))
        lost = _blurred(weakness > rng.uniform(1, 3), 0.7)[..., None]
        print_, stain = print_ + lost * (colour - print_), stain * (1 - lost)
    return print_.astype(np.float32), stain.astype(np.float32)


def _colourfulness(densities: Floats) -> Floats:
    return np.asarray(np.ptp(np.ascontiguousarray(densities.transpose(2, 0, 1)), axis=0))


def cropped(photo: Pixels, rng: Generator, side: int = SIDE) -> Floats:
    height, width = (int(each * min(rng.uniform(0.6, 1.3), 1)) for each in photo.shape[:2])
    top, left = rng.integers(photo.shape[0] - height + 1), rng.integers(photo.shape[1] - width + 1)
    scale = side / max(height, width)
    part = photo[top : top + height, left : left + width, :]
    part = cv2.resize(part, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    return np.asarray(part, np.float32) / np.float32(255)


def scanned(levels: Floats, rng: Generator) -> Floats:
    """With noise and JPEG's losses. Noise reduction may have smeared the colour."""
    if rng.random() < 0.2:
        grey = (levels @ LUMA)[..., None]
        levels = grey + _blurred(levels - grey, rng.uniform(1, 5))
    noise = rng.standard_normal(levels.shape, np.float32) * np.float32(rng.uniform(0, 0.1) ** 2)
    pixels = ((levels + noise).clip(0, 1) * 255).round().astype(np.uint8)
    if rng.random() < 0.6:
        quality = [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(70, 98))]
        stored = cv2.imencode(".jpg", pixels[..., ::-1], quality)[1]
        pixels = np.asarray(cv2.imdecode(stored, cv2.IMREAD_COLOR))[..., ::-1]
    return np.asarray(pixels, np.float32) / np.float32(255)


def mottling(shape: Shape, scale: float, rng: Generator) -> Floats:
    cells = rng.standard_normal([int(side / max(scale, 2)) + 2 for side in shape], np.float32)
    return np.asarray(cv2.resize(cells, shape[::-1], interpolation=cv2.INTER_CUBIC), np.float32)


def _blurred(values: Pixels, sigma: float) -> Floats:
    return np.asarray(cv2.GaussianBlur(values.astype(np.float32), (0, 0), sigma), np.float32)


def _axes(shape: Shape, centre: Floats, rng: Generator) -> tuple[Floats, Floats]:
    """Coordinates about a point, turned at random."""
    y = np.arange(shape[0], dtype=np.float32)[:, None] - np.float32(centre[0])
    x = np.arange(shape[1], dtype=np.float32) - np.float32(centre[1])
    turn = np.exp(1j * rng.uniform(0, np.pi))
    cos, sin = np.float32(turn.real), np.float32(turn.imag)
    return x * cos + y * sin, y * cos - x * sin


def stain_densities(shape: Shape, rng: Generator) -> Floats:
    """The densities of foxing, rust, a water mark, tape or broad yellowing."""
    kind = rng.choice(["foxing", "rust", "water", "tape", "broad"], p=[0.2, 0.35, 0.2, 0.15, 0.1])
    centre = rng.uniform(0, 1, 2).astype(np.float32)
    if kind == "broad" or rng.random() < 0.3:
        centre[rng.integers(2)] = rng.integers(2) + rng.normal(0, 0.05)
    along, across = _axes(shape, centre * shape, rng)
    reach = rng.uniform(120, 330) if kind == "broad" else float(np.exp(rng.uniform(1.9, 4.6)))
    reach *= max(shape) / SIDE
    ragged = mottling(shape, reach / 1.5, rng) + 0.4 * mottling(shape, reach / 5, rng)
    radius = np.hypot(along, across / rng.uniform(0.5, 1)) / reach + rng.uniform(0, 0.2) * ragged
    if kind == "foxing":
        spots = np.zeros(shape, np.float32)
        for x, y in rng.integers(shape[::-1], size=(rng.integers(1, 14), 2)).tolist():
            cv2.circle(spots, (x, y), int(rng.integers(2, 9)), rng.uniform(0.3, 1), -1)
        amount = _blurred(spots, rng.uniform(1, 3))
    elif kind == "water":
        tide = np.exp(-(((radius - 0.97) * reach / rng.uniform(1, 5)) ** 2))
        amount = (rng.uniform(0.2, 0.7) + 0.5 * tide) * (radius < 1)
    elif kind == "tape":
        amount = 0.8 * (abs(along) < 1.5 * reach) * (abs(across) < reach * rng.uniform(0.2, 0.6))
    else:
        inward = (1 - radius.clip(0, 1) ** rng.uniform(1, 4)) ** rng.uniform(0.5, 2.5)
        amount = inward * (1 + rng.uniform(0, 0.3) * np.sin(radius * rng.uniform(0, 15)))
    amount = amount * np.exp(rng.uniform(0, 0.25) * mottling(shape, reach / rng.uniform(2, 8), rng))
    most = {"rust": 2.2, "broad": 0.6}.get(kind, 0.9)
    amount = _blurred(amount, rng.uniform(0.5, 1.2)) * np.float32(rng.uniform(0.15, most))
    red = rng.uniform(0.03, 0.5)
    colour = np.array([red, red + (1 - red) * rng.uniform(0.2, 0.7), 1], np.float32)
    # Thick rust is redder than thin.
    powers = 1 + np.array([0.5, 0.3, 0], np.float32) * np.float32(rng.random() * (kind == "rust"))
    return np.asarray(amount[..., None] ** powers * colour, np.float32)


def _tinting(colours: Floats, rng: Generator) -> Floats:
    """The densities of a colourist's washes, which follow the scene's own colours, roughly."""
    shape, densities = colours.shape[:2], density(_blurred(colours, 1.5))
    chroma = densities - tone_of(densities)[..., None]
    red, green, blue = np.moveaxis(chroma, 2, 0)
    is_warm = (blue - red > rng.uniform(0.1, 0.3)) & (green > red) & (blue > green - 0.1)
    is_warm &= colours.mean(axis=2) > rng.uniform(0.15, 0.45)
    style = rng.random()
    if style < 0.3:
        dye = (chroma - chroma.min(axis=2, keepdims=True)).clip(0, 0.8) * rng.uniform(0.2, 0.8)
    else:  # One flat wash over skin, fair hair and whatever else is warm.
        side = int(rng.choice([3, 7, 13]))
        wash = cv2.medianBlur(is_warm.view(np.uint8), side)[..., None] * rng.uniform(0.08, 0.45)
        dye = wash * np.array([rng.uniform(0, 0.2), rng.uniform(0.3, 0.95), 1])
    places = np.argwhere(is_warm)
    for _ in range(rng.integers(4) if style > 0.55 and len(places) else 0):
        along, across = _axes(shape, places[rng.integers(len(places))], rng)
        dab = np.exp(-(along**2 + 2 * across**2) / rng.uniform(6, 35) ** 2) * rng.uniform(0.05, 0.3)
        dye = dye + dab[..., None] * _PAINTS[rng.integers(2 if rng.random() < 0.7 else 5)]
    dye = np.roll(_blurred(dye, rng.uniform(0.6, 4)), rng.integers(-2, 3, 2), axis=(0, 1))
    # Opaque paint, and colouring on a computer, need not darken.
    return np.asarray(dye - tone_of(dye)[..., None] * rng.choice([0, 0, 0.5, 1]), np.float32)


def _writing(print_: Floats, rng: Generator) -> tuple[Floats, Floats]:
    height, width = print_.shape[:2]
    strokes = np.zeros((2 * height, 2 * width), np.uint8)
    size, is_printed = rng.uniform(1, 5), rng.random() < 0.4
    x, y = int(rng.integers(width)), int(rng.integers(40, 2 * height))
    pen = int(rng.integers(2, int(4 + 2 * size)))
    for line in range(rng.integers(1, 4)):
        corner = x, int(y + 32 * size * line)
        words = "".join(rng.choice(list(string.ascii_letters + "189 .,  "), rng.integers(4, 20)))
        if is_printed:
            cv2.putText(strokes, words, corner, cv2.FONT_HERSHEY_DUPLEX, size, 255, pen)
        else:  # Loops of uneven size, with gaps between words.
            turn = np.arange(0, 6.3 * len(words), 0.3)
            loops = 9 * np.exp(1j * turn) * (1 + 0.6 * mottling((1, len(turn)), 12, rng)[0])
            path = size * (2.5 * turn + 0.6 * loops.real + 1j * loops.imag)
            points = (np.column_stack([path.real, path.imag]) + corner).astype(np.int32)
            pieces = np.array_split(points, len(words) // 3)
            cv2.polylines(strokes, [each[:-9] for each in pieces], False, 255, pen)
    cover = _blurred(cv2.resize(strokes, (width, height), interpolation=cv2.INTER_AREA) / 255, 0.6)
    ink = _INKS[rng.integers(len(_INKS))] * rng.uniform(0.5, 1.6)
    return np.asarray(print_ * np.exp(-cover[..., None] * ink), np.float32), cover


def mounted(print_: Floats, rng: Generator) -> tuple[Floats, Floats]:
    """Card or gilt around an oval or a rectangle, which may be off centre."""
    shape = print_.shape[:2]
    y, x = (
        np.abs(np.linspace(-1, 1, side) + rng.normal(0, 0.04)) / rng.uniform(0.75, 1.05)
        for side in shape
    )
    power = rng.choice([2, 8, 60])
    cover = _blurred(y[:, None] ** power + x**power > 1, 0.7)
    card = rng.uniform(0.05, 0.8) + rng.uniform(0.1, 0.8) * np.array([0, rng.uniform(0.1, 0.7), 1])
    mottle = np.exp(rng.uniform(0, 0.15) * mottling(shape, rng.uniform(2, 60), rng))[..., None]
    return np.asarray(print_ + cover[..., None] * (np.exp(-card * mottle) - print_), "f4"), cover
