"""Finding and repairing damage: on real prints and film, on clean photos, and what it costs."""

import json
import time
import tracemalloc
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import cv2
import numpy as np
from scipy import ndimage

import unscratch
from benchmarks.harness import DATA, kodak, picture, psnr, table, timed
from benchmarks.held_out import out_of_fold, without_large_model
from benchmarks.postcard import LEAST_LEVELS, LEAST_PIXELS, POSTCARD_SIDE, visible_changes
from benchmarks.speed import specked
from unscratch.arrays import Mask, Pixels
from unscratch.detection import backbone
from unscratch.detection.api import survey
from unscratch.detection.findings import Survey

TITLE = "Finding damage"

SENSITIVITIES = (0.25, 0.5, 0.75)
LARGE_SHAPES = ((850, 1180), (2800, 4200))
GRAIN = 6
ENLARGED_SIDE, ENLARGED_NOISE = 3000, 3
FOUND_WITHIN, HARMED_WITHIN = 2, 1  # Pixels of the picture as it was labelled.
LEAST_COVER = 0.3  # Of a speck with its faint rim, which is about as large as its core.


def _enlarged(pixels: Pixels) -> Pixels:
    scale = ENLARGED_SIDE / max(pixels.shape)
    large = np.atleast_3d(
        cv2.resize(pixels, None, fx=scale, fy=scale, interpolation=cv2.INTER_CUBIC)
    )
    noise = np.random.default_rng(0).standard_normal((*large.shape[:2], 1), np.float32)
    return np.asarray((large + ENLARGED_NOISE * noise).clip(0, 255).round(), np.uint8)


def _hits(mask: Mask, points: Any) -> Iterator[tuple[str, bool]]:
    """The kind of each labelled point, and whether the mask covers it."""
    shares = cv2.resize(mask.astype(np.float32), points["size"], interpolation=cv2.INTER_AREA)
    covered = shares > 0.25
    for x, y, kind in points["damage"] + [(x, y, "intact") for x, y in points["picture"]]:
        reach = HARMED_WITHIN if kind == "intact" else FOUND_WITHIN
        near = covered[max(y - reach, 0) : y + reach + 1, max(x - reach, 0) : x + reach + 1]
        yield kind, bool(near.any())


def _print_scores(surveys: dict[str, Survey], labels: Any, sensitivity: float) -> list[str]:
    hits: dict[str, list[bool]] = defaultdict(list)
    proposals = []
    for name, found in surveys.items():
        mask, proposed = found.mask(sensitivity), found.proposed(sensitivity)
        for kind, is_hit in _hits(mask, labels[name]):
            for group in [kind] if kind == "intact" else [kind, "damage", name]:
                hits[group].append(is_hit)
        either = _hits(mask | proposed, labels[name])
        hits["either"] += [is_hit for kind, is_hit in either if kind != "intact"]
        proposals.append(cv2.connectedComponents(proposed.view(np.uint8))[0] - 1)
    shares = {group: 100 * float(np.mean(each)) for group, each in hits.items()}
    return [
        *(f"{shares[group]:.1f}" for group in ("damage", "intact", "either")),
        f"{np.mean(proposals):.1f}",
        ", ".join(f"{shares[kind]:.0f}" for kind in ("crack", "speck", "loss", "stain")),
        f"{min(shares[name] for name in surveys):.0f}",
    ]


def _held_out_survey(name: str, pixels: Pixels) -> Survey:
    with out_of_fold(name):
        return survey(pixels)


def _prints() -> str:
    labels = json.loads((DATA / "prints/points.json").read_text())

    def surveys(prepare: Callable[[Pixels], Pixels] = lambda pixels: pixels) -> dict[str, Survey]:
        paths = {name: f"prints/{name}.png" for name in labels}
        return {name: _held_out_survey(p, prepare(picture(p))) for name, p in paths.items()}

    plain = surveys()
    cases = [(f"Sensitivity {each}", plain, each) for each in SENSITIVITIES]
    cases.append((f"0.5, enlarged to {ENLARGED_SIDE:,} px, with noise", surveys(_enlarged), 0.5))
    with without_large_model():
        cases.append(("0.5, without the large model", surveys(), 0.5))
    header = ("", "% repaired", "% harmed", "% repaired or proposed", "Proposals a print")
    rows = [(name, *_print_scores(found, labels, each)) for name, found, each in cases]
    return table((*header, "Cracks, specks, losses, stains", "Worst print, %"), rows)


def _erasures() -> str:
    def counts() -> list[str]:
        changes = []
        for name in _names("lookalikes"):
            with out_of_fold(name):
                photo = picture(name)
                changes.append(visible_changes(photo, unscratch.restore(photo).image))
        return [str(sum(changes)), f"{np.count_nonzero(changes)} of {len(changes)}"]

    rows = [["With the large model", *counts()]]
    with without_large_model():
        rows.append(["Without it", *counts()])
    return table(("", "Visible changes", "Photos changed"), rows)


def _names(folder: str) -> list[str]:
    return [f"{folder}/{path.name}" for path in sorted((DATA / folder).glob("*.jpg"))]


def _specks() -> str:
    _, scan, truth = specked()
    numbers, count = ndimage.label(truth, np.ones((3, 3)))
    covered = ndimage.mean(unscratch.detect(scan), numbers, np.arange(1, count + 1))
    return f"{np.count_nonzero(covered > LEAST_COVER)} of {count}"


def _gains(damaged: Pixels, clean: Pixels) -> list[float]:
    """Of `restore`, of inpainting all that is found, and of `restore` without the large model."""
    repairs = [unscratch.restore(damaged).image, unscratch.inpaint(damaged, survey(damaged).mask())]
    with without_large_model():
        repairs.append(unscratch.restore(damaged).image)
    return [psnr(each, clean) - psnr(damaged, clean) for each in repairs]


def _repairs() -> str:
    gains: dict[str, Any] = {
        f"film/{name}": _gains(
            picture(f"film/{name}/damaged.jpg"), picture(f"film/{name}/expert.jpg")
        )
        for name in "ab"
    }
    pairs = map(picture, _names("overlays"))
    overlays = np.array([_gains(*np.hsplit(pair, 2)) for pair in pairs])
    gains |= {"overlays, mean": overlays.mean(axis=0), "overlays, worst": overlays.min(axis=0)}
    rows = [(name, *(f"{each:+.2f}" for each in row)) for name, row in gains.items()]
    header = ("", "`restore`", "`detect`, then `inpaint`", "`restore` without the large model")
    return table(header, rows)


def _clean(photos: list[Pixels]) -> str:
    intact = [_held_out_survey(name, picture(name)) for name in _names("intact")]
    groups = {"Kodak": [*map(survey, photos)], "intact": intact}
    with without_large_model():
        groups["Kodak, without the large model"] = [*map(survey, photos)]
    rows = []
    for name, surveys in groups.items():
        for sensitivity in SENSITIVITIES:
            shares = np.array([100 * each.mask(sensitivity).mean() for each in surveys])
            untouched = f"{np.sum(shares == 0)} of {len(shares)}"
            rows.append(
                (name, sensitivity, f"{shares.mean():.3f}", f"{shares.max():.2f}", untouched)
            )
    return table(("", "Sensitivity", "Mean % flagged", "Worst %", "Nothing flagged"), rows)


def _transport_scratches(photos: list[Pixels]) -> str:
    rng = np.random.default_rng(0)
    found = 0
    for photo in photos:
        y, x = np.indices(photo.shape[:2])
        line = np.rint(rng.uniform(50, 450) + rng.uniform(-0.01, 0.01) * x) == y
        change = rng.normal(0, GRAIN, line.shape) + rng.choice([-1.3, 1.3]) * GRAIN * line
        scan = (photo + change[..., None]).clip(0, 255).astype(np.uint8)
        found += unscratch.detect(scan)[line].mean() > 0.5
    return f"{found} of {len(photos)}"


def _cost() -> str:
    rows = []
    for height, width in LARGE_SHAPES:
        scan = cv2.resize(picture("film/b/damaged.jpg"), (width, height))
        stroke: Mask = np.zeros((height, width), bool)
        stroke[700:720, 600:700] = True
        tracemalloc.start()
        found = survey(scan)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        start = time.process_time()
        seconds = timed(lambda: survey(scan))[1]  # noqa: B023
        processor = time.process_time() - start
        whole = timed(lambda: unscratch.restore(scan))[1]  # noqa: B023
        slider = timed(found.mask)[1]
        snap = min(timed(lambda: survey(scan, within=stroke))[1] for _ in range(3))  # noqa: B023
        costs = (f"{each:.1f}" for each in (seconds, processor, whole))
        waits = (f"{1000 * each:.1f}" for each in (slider, snap))
        rows.append((f"{height * width / 1e6:.0f} MP", *costs, f"{peak / 1e6:.0f}", *waits))
    header = ("Scan", "Search, s", "Search, CPU s", "`restore`, s", "Peak MB of arrays")
    return table((*header, "A new sensitivity, ms", "Within a 100×20 stroke, ms"), rows)


def measure() -> str:
    backbone.weights()  # The figures would be wrong without them.
    photos = [clean for clean, _ in kodak()]
    return f"""
The judge of finds was fitted on the prints, the look-alikes and the old photos below, so each of
them is scored out of fold: by the one of its five members that never saw that photo. The three
thresholds were fitted on all folds' held-out logits. Nothing was fitted on film, overlays, Kodak or
the specks, but the synthetic damage was designed with them in view.

24 real damaged prints, with model-labelled points: 438 on damage, which count as repaired within
{FOUND_WITHIN} px of the mask, and 418 on intact look-alikes, which count as harmed
within {HARMED_WITHIN} px.

{_prints()}

Nine intact photos full of ropes, wires, lace and lettering, restored in one click. A change is
visible if it covers {LEAST_PIXELS} pixels by over {LEAST_LEVELS} levels at the size of a
postcard, {POSTCARD_SIDE}², away from the edges. About three are true flaws.

{_erasures()}

Decibels of whole-frame PSNR gained: on real film towards an expert's restoration (Ivanova,
Williamson and Henderson, 2023), and on 13 photos under others' synthetic scratches towards the
clean ones.

{_repairs()}

Clean Kodak photos, where all that is flagged is a false alarm, and ten old photos with little
damage.

{_clean(photos)}

Of the specks on [the 12 MP scan](#a-whole-scan), {_specks()} are found.
With grain of σ = {GRAIN} and a transport scratch 1 px wide and 1.3 σ deep added to each Kodak
photo, more than half of the scratch is found in {_transport_scratches(photos)}.

Cost, on film/b resized.
The arrays exclude the scan itself and the networks' layers, which are of one tile for each thread.

{_cost()}
"""
