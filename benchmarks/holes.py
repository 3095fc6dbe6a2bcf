"""`auto` on every kind of hole, on masks that are too narrow, and on grain."""

from collections.abc import Callable
from functools import partial

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import binary_dilation

import unscratch
from benchmarks.harness import DATA, blanked, kodak, picture, psnr, ready_methods, table
from unscratch.arrays import Mask, Pixels
from unscratch.synthetic import masks

TITLE = "Every kind of hole"
SHAPE = (192, 192)
KINDS: dict[str, Callable[..., Mask]] = {
    **{f"{w} px": partial(masks.scratches, SHAPE, 0.06, (w, w)) for w in (1, 3, 8)},
    "20 px": partial(masks.scratches, SHAPE, 0.1, (20, 20)),
    "text": partial(masks.text, SHAPE, 0.12),
    "50 % of pixels": partial(masks.random_pixels, SHAPE, 0.5),
}


def measure() -> str:
    crops = [clean[154:346, 154:346] for clean, _ in kodak((4, 8, 14, 22))]
    return "\n\n".join([_kinds(crops), _wide(), _ovals(), _narrow_masks(), _grain()])


def _kinds(crops: list[Pixels]) -> str:
    names, rows = ready_methods(), []
    for kind, draw in KINDS.items():
        cases = [(clean, draw(seed=seed)) for seed, clean in enumerate(crops)]
        scores = {name: _mean_psnr(cases, name) for name in names}
        rival = max((name for name in names if name != "auto"), key=scores.__getitem__)
        lead = scores["auto"] - scores[rival]
        rows.append([kind, f"{scores['auto']:.2f}", f"`{rival}`", f"{lead:+.2f}"])
    return (
        "Mean PSNR on 192×192 centres of Kodak 4, 8, 14 and 22, against every other method with "
        "its defaults.\n\n" + table(["Hole", "`auto`, dB", "Best other", "Lead, dB"], rows)
    )


def _mean_psnr(cases: list[tuple[Pixels, Mask]], method: str) -> float:
    return float(np.mean([psnr(unscratch.inpaint(blanked(c, m), m, method), c) for c, m in cases]))


def _wide() -> str:
    mask = np.zeros((500, 500), bool)
    corners = [(100, 120), (300, 320)]
    for top, left in corners:
        mask[top : top + 60, left : left + 60] = True
    pictures, rows = [clean for clean, _ in kodak(range(2, 25, 4))], []
    for name in ("auto", "exemplar", "bm3d", "biharmonic", "telea"):
        pairs = [(unscratch.inpaint(blanked(each, mask), mask, name), each) for each in pictures]
        distances = [
            _texture_distance(*(each[top : top + 60, left : left + 60] for each in pair))
            for pair in pairs
            for top, left in corners
        ]
        fidelity = np.mean([psnr(*pair) for pair in pairs])
        rows.append([f"`{name}`", f"{np.mean(distances):.2f}", f"{fidelity:.2f}"])
    return (
        "In holes of 60×60, PSNR rewards a smear. The texture distance is the sliced Wasserstein "
        "distance between 5×5 patches of the fill and of the truth, over three levels of a "
        "Laplacian pyramid, in grey levels; lower is better. Six Kodak pictures, two holes "
        "each.\n\n" + table(["Method", "Texture distance", "PSNR, dB"], rows)
    )


def _ovals() -> str:
    rows = []
    for lost in (0.15, 0.25, 0.35):
        overlaps = [rebuilt_overlap(*oval_with_lost_top(lost, seed)) for seed in range(8)]
        count = f"{np.count_nonzero(np.array(overlaps) >= 0.8)} of {len(overlaps)}"
        rows.append([f"{lost:.0%}", f"{np.mean(overlaps):.0%}", f"{min(overlaps):.0%}", count])
    return (
        "Tilted, mottled ovals, light or dark, whose top is lost up to the frame: the intersection "
        "over the union of what `auto` rebuilds and the true part.\n\n"
        + table(["Height lost", "Mean overlap", "Least", "80 % or more"], rows)
    )


def oval_with_lost_top(lost: float, seed: int) -> tuple[Pixels, Mask, Mask]:
    """A picture, the hole that takes this share of the oval's height, and the oval."""
    rng = np.random.default_rng(seed)
    y, x = np.mgrid[:300, :280]
    down = rng.uniform(85, 125)
    across, top = down * rng.uniform(0.65, 1), rng.uniform(20, 45)
    turned = (x - 140 + 1j * (y - top - down)) * np.exp(1j * rng.uniform(-0.25, 0.25))
    oval = np.hypot(turned.real / across, turned.imag / down) < 1
    tones = np.where(oval, *rng.permutation([80.0, 170.0]))
    mottle = cv2.GaussianBlur(rng.normal(0, 40, oval.shape), (0, 0), 2.5)
    grey = cv2.GaussianBlur(tones, (0, 0), 1) + mottle + rng.normal(0, 3, oval.shape)
    hole = (y < top + 2 * down * lost + 4 * np.sin(x / 17 + seed)) & (abs(x - 140) < across + 8)
    return np.rint(grey).astype(np.uint8), hole, oval


def rebuilt_overlap(pixels: Pixels, hole: Mask, oval: Mask) -> float:
    result = cv2.blur(unscratch.inpaint(blanked(pixels, hole), hole), (3, 3)).astype(float)
    rebuilt = np.abs(result - pixels[oval].mean()) < np.abs(result - pixels[~oval].mean())
    return float((rebuilt & oval)[hole].sum() / (rebuilt | oval)[hole].sum())


def _texture_distance(fill: Pixels, truth: Pixels) -> float:
    directions = np.random.default_rng(0).normal(size=(75, 128))
    directions /= np.linalg.norm(directions, axis=0)

    def projections(pixels: Pixels) -> list[Pixels]:
        level, sorted_levels = pixels.astype(np.float32), []
        for _ in range(3):
            smaller = np.asarray(cv2.pyrDown(level), np.float32)
            band = level - cv2.pyrUp(smaller, dstsize=level.shape[1::-1])
            patches = sliding_window_view(band, (5, 5, 3)).reshape(-1, 75)
            sorted_levels.append(np.sort(patches @ directions, axis=0))
            level = smaller
        return sorted_levels

    pairs = zip(projections(fill), projections(truth), strict=True)
    return float(np.mean([np.abs(one - other).mean() for one, other in pairs]))


def _narrow_masks() -> str:
    rows = []
    for opacity in (1.0, 0.4, 0.15):
        scores = []
        for number, (whole, drawn) in enumerate(kodak((2, 8, 14, 20))):
            clean, narrow = whole[122:378, 122:378], drawn[122:378, 122:378]
            covering = binary_dilation(narrow)
            alpha = np.where(narrow, 1, opacity * covering)[..., None]
            damaged = np.rint(clean * (1 - alpha) + (245, 20)[number % 2] * alpha).astype(np.uint8)
            grown = [unscratch.cover_halo(damaged, mask) for mask in (narrow, covering)]
            tried = (covering, narrow, *grown)
            scores.append([psnr(unscratch.inpaint(damaged, mask), clean) for mask in tried])
        exact, *others = np.mean(scores, axis=0)
        rows.append([f"{opacity:.0%}", *(f"{score - exact:+.2f}" for score in others)])
    header = ["Opacity of the rim", "1 px too narrow", "Too narrow, grown", "Covering, grown"]
    return (
        "`cover_halo` on light and dark scratches: PSNR in dB relative to a mask that covers the "
        "damage exactly, on centres of Kodak 2, 8, 14 and 20.\n\n" + table(header, rows)
    )


def _grain() -> str:
    if not (DATA / "film").is_dir():
        return "Grain on real film was not measured: the set `film` is absent."
    rows = []
    for name in ("film/a/expert.jpg", "film/b/expert.jpg"):
        scan = picture(name)[400:900, 400:900]
        for width in (3, 10):
            mask = masks.scratches(scan.shape, 0.05, (width, width))
            ratios = []
            for each in (scan, *(unscratch.inpaint(scan, mask, grain=grain) for grain in (0, 1))):
                repaired = each.astype(np.float32)
                energy = np.square(repaired - cv2.GaussianBlur(repaired, (0, 0), 1))
                around = binary_dilation(mask, iterations=8) & ~binary_dilation(mask, iterations=2)
                ratios.append(f"{energy[mask].mean() / energy[around].mean():.2f}")
            rows.append([name.rpartition("/")[0], f"{width} px", *ratios])
    return (
        "Grain on real film: the energy of detail finer than a Gaussian of σ = 1 inside a repair, "
        "over that beside it.\n\n"
        + table(["Scan", "Scratches", "Undamaged", "`grain=0`", "`grain=1`"], rows)
    )
