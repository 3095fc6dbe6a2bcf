"""Damaged scans with known answers: a clean crop, its damage, then the scanner."""

from typing import NamedTuple

import cv2
import numpy as np

from training.detector import lookalikes, marks
from training.detector.chance import Random, blurred, mottle, spread
from training.detector.crops import Crops, varied
from training.detector.lookalikes import paint
from unscratch.arrays import Floats, Mask
from unscratch.detection.features import Bytes, as_bytes, grey_of, residual

LOOKALIKES = (
    (lookalikes.glints, 0.12),
    (lookalikes.trim, 0.07),
    (lookalikes.lettering, 0.15),
    (lookalikes.rims, 0.09),
    (lookalikes.wires, 0.03),
    (lookalikes.stars, 0.01),
    (lookalikes.frame_edge, 0.05),
)
# Each kind of mark, and how often it is drawn on film and on prints.
_SHARES = {
    marks.dust: (0.22, 0.22),
    marks.spots: (0.14, 0.08),
    marks.grit: (0.13, 0.05),
    marks.hairs: (0.15, 0.15),
    marks.scuffs: (0.08, 0.03),
    marks.dashes: (0.14, 0.02),
    marks.scratches: (0.12, 0.08),
    marks.cracks: (0.02, 0.37),
}
MARKS = tuple(_SHARES)
ON_FILM, ON_PRINTS = zip(*_SHARES.values(), strict=True)


class Sample(NamedTuple):
    scan: Bytes
    clean: Bytes
    """The same scan, with the same grain, had there been no damage."""
    damaged: Mask
    """The visible damage, with its halo."""
    weight: Floats
    """How much each pixel counts. Damage too faint to see does not count either way."""


def sample(
    rng: Random, crops: Crops, size: int, clean_share: float, is_large: bool = False
) -> Sample:
    """A small part of a scan, seen close up.

    A large one has a softer picture, and larger marks.
    """
    side = round(size / spread(rng, 1, 2.7)) if is_large else size
    clean = varied(rng, crops.crop(rng, side))
    if rng.random() < 0.14:  # Deep shadow, where dust on a negative shows most.
        clean = clean * spread(rng, 0.1, 0.5)
    for add, share in LOOKALIKES:
        if rng.random() < share:
            clean = add(rng, clean).clip(0, 255)
    if side < size:
        clean = cv2.resize(clean, (size, size), interpolation=cv2.INTER_CUBIC).clip(0, 255)
    is_sharp = rng.random() < (0.5 if is_large else 0.75)
    scale = spread(rng, 0.8, 1.4) if is_sharp else spread(rng, 1.4, 3.5)
    softness = rng.uniform(0.2, 0.65) * scale if rng.random() < 0.8 else 0
    # The scanner blurs picture and damage alike, and the camera's lens only the picture.
    lens = spread(rng, 0.4, 1.6) if rng.random() < 0.45 else 0
    is_dust_out_of_focus = rng.random() < 0.25
    if not (is_sharp or is_large or is_dust_out_of_focus):
        lens = float(np.hypot(lens, softness))
    clean = blurred(clean, lens)
    is_print = rng.random() < 0.3
    if rng.random() < (0.75 if is_print else 0.15):
        clean = np.repeat(clean.mean(axis=2, keepdims=True), 3, axis=2)
    if rng.random() < (0.7 if is_print else 0.3):
        clean = clean * rng.uniform(0.6, 0.9) + rng.uniform(0, 30)
    # The paper that shows through a crack may have yellowed with the picture, or be white.
    toning = rng.choice(["none", "picture", "all"], p=[0.3, 0.3, 0.4]) if is_print else "none"
    if toning == "picture":
        (clean,) = _toned(rng, clean)
    scan = clean
    if rng.random() >= clean_share:
        is_bright = rng.random() < (0.92 if is_print else 0.7)
        is_opaque = rng.random() < (0.25 if is_large else 0.12)
        for _ in range(rng.integers(1, 5)):
            draw = MARKS[rng.choice(len(MARKS), p=ON_PRINTS if is_print else ON_FILM)]
            if is_opaque:  # Emulsion gone, or grit that lets no light through.
                shape = (draw(rng, size, scale * rng.uniform(1, 2)) > 0.2).astype(np.float32)
                shade = rng.choice([255, 255, 0]) + rng.normal(0, 15)
                scan = paint(scan, blurred(shape, rng.uniform(0, 0.6)), shade).clip(0, 255)
                continue
            swell = 1.5 if is_dust_out_of_focus and draw is marks.dust else 1
            opacity = blurred(draw(rng, size, swell * scale), swell * softness)
            bright = is_bright != (rng.random() < 0.06)
            scan = overlaid(rng, scan, opacity, bright, is_print, draw is marks.cracks)
    if toning == "all":
        clean, scan = _toned(rng, clean, scan)
    return scanned(rng, clean, scan)


def _toned(rng: Random, *pictures: Floats) -> list[Floats]:
    tone = np.exp(rng.uniform(0, 0.6) * np.array([-0.4, rng.uniform(0, 0.3), rng.uniform(0.6, 2)]))
    paper = 255 * (1 - rng.uniform(0, 0.2) * np.array([0.1, 0.4, 1]))
    tables = (paper * np.linspace(0, 1, 256)[:, None] ** tone).astype(np.float32)[None]
    return [np.asarray(cv2.LUT(as_bytes(each), tables), np.float32) for each in pictures]


def overlaid(
    rng: Random, picture: Floats, opacity: Floats, bright: bool, is_print: bool, is_crack: bool
) -> Floats:
    strength = min(1.0, rng.uniform(0.6 if is_crack else 0.35, 1.3))
    tint = np.abs(rng.normal(0, 0.04 if is_print else spread(rng, 0.01, 0.25), 3))
    tint = (tint - tint.min()).astype(np.float32)
    if not bright:
        return paint(picture, opacity * strength, 100 * tint + max(0, rng.uniform(-15, 35)))
    if not is_print and rng.random() < 0.45:  # On a negative, dirt adds density.
        added = opacity[..., None] * (1 - tint) * spread(rng, 35, 280)
        return np.asarray(np.minimum(picture + added, 255), np.float32)
    picture = paint(picture, opacity * strength, (1 - tint) * min(255, rng.uniform(195, 290)))
    if is_print and rng.random() < (0.45 if is_crack else 0.15):
        picture = paint(picture, _shadows(rng, opacity), rng.uniform(0, 40))
    return picture


def _shadows(rng: Random, opacity: Floats) -> Floats:
    """What a lifted edge casts to one side, and the dirt that gathers in a break."""
    beside = np.roll(blurred(opacity, rng.uniform(0, 1)), rng.integers(-2, 3, 2), (0, 1))
    cast = (beside - opacity).clip(0, 1) * rng.uniform(0.3, 1.3)
    patches = (mottle(rng, len(opacity), spread(rng, 1.5, 5)) - rng.uniform(0, 1.2)).clip(0, 1)
    return np.asarray((cast + patches * opacity**2 * rng.uniform(0, 1)).clip(0, 0.9), np.float32)


def grain(rng: Random, clean: Floats, most: float) -> tuple[Floats, float]:
    """Noise to add to a picture, and its standard deviation."""
    sigma = spread(rng, 0.7, most) if rng.random() < 0.75 else 0.3
    noise = rng.standard_normal(clean.shape, np.float32)
    colourful = 0 if rng.random() < 0.3 else rng.uniform(0, 1)
    noise = noise * colourful + rng.standard_normal((*clean.shape[:2], 1), np.float32)
    noise = blurred(noise, rng.uniform(0, 0.7) if rng.random() < 0.75 else rng.uniform(0.7, 1.8))
    noise /= noise.std()
    if rng.random() < 0.3:  # Grain in a thin negative has a bright tail.
        noise += rng.uniform(0, 0.12) * (noise**2 - 1)
    return noise * np.float32(sigma), sigma


def scanned(
    rng: Random,
    clean: Floats,
    scan: Floats,
    reach: int = 7,
    most_grain: float = 13,
    opacity: Floats | None = None,
) -> Sample:
    """`reach` is the width over which a mark's strong part makes its faint part count."""
    noise, sigma = grain(rng, clean, most_grain)
    sharpening = spread(rng, 0.25, 2) if rng.random() < 0.42 else 0
    radius = spread(rng, 0.55, 1.5)
    quality = int(rng.uniform(55, 98)) if rng.random() < 0.4 else None

    def captured(picture: Floats) -> Bytes:
        picture = picture + noise
        if sharpening:
            picture = picture + sharpening * (picture - blurred(picture, radius))
        if quality is None:
            return as_bytes(picture)
        stored = cv2.imencode(".jpg", as_bytes(picture), [cv2.IMWRITE_JPEG_QUALITY, quality])[1]
        return np.asarray(cv2.imdecode(stored, cv2.IMREAD_COLOR))

    change = np.asarray(cv2.transform(scan - clean, np.full((1, 3), 1 / 3)), np.float32)
    # Sharpening leaves a rim of the opposite shade, which must go too.
    change = np.abs(change + sharpening * (change - blurred(change, radius)))
    texture = cv2.blur(np.abs(residual(grey_of(as_bytes(clean)), 5)), (9, 9))
    peak = np.asarray(cv2.dilate(change, np.ones((reach, reach), np.uint8)))
    is_visible = peak > np.maximum(max(12, 2.5 * sigma), 3 * texture)
    # A halo is worth repairing only where it is stronger than the detail that a repair loses.
    faintest = np.maximum(max(3, 0.5 * sigma), np.minimum(0.12 * peak, 9))
    damaged = is_visible & (change > np.maximum(faintest, 1.5 * texture))
    if opacity is not None:  # Bare paper is damage even where it matches the picture.
        damaged |= is_visible & (opacity > 0.6)
    # Strong damage counts for more, and a speck for more than its few pixels.
    crowding = cv2.blur(damaged.astype(np.float32), (11, 11))
    worth = (0.7 + np.minimum(change, 100) / 60) / (0.45 + 1.6 * crowding)
    weight = np.where(damaged, worth, 1).astype(np.float32)
    weight[~is_visible & (change > 1.5)] = 0
    if opacity is not None:
        weight[~is_visible & (opacity > 0.3)] = 0
    # A mask one pixel too wide does little harm, and least on smooth ground.
    rim = ~damaged & (cv2.dilate(damaged.view(np.uint8), np.ones((3, 3), np.uint8)) > 0)
    weight[rim] = np.minimum(0.3 + texture[rim] / 10, 0.9)
    return Sample(captured(scan), captured(clean), damaged, weight)
