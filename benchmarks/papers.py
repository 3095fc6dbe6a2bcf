"""The known-mask methods beside their papers' figures."""

import time
import tracemalloc
from collections.abc import Iterator
from typing import Any

import cv2
import numpy as np

import unscratch
from benchmarks.harness import DATA, blanked, kodak, picture, psnr, ready_methods, table
from unscratch.arrays import Mask, Pixels
from unscratch.comparison.case import Case
from unscratch.comparison.entries import parse_entries
from unscratch.comparison.run import Comparison
from unscratch.inpainters.registry import method_named
from unscratch.operators.morphology import dilated
from unscratch.synthetic import masks, noise

TITLE = "The papers' figures"
METHODS = (
    *("bm3d", "dictionary", "adaptive-dct", "framelet", "wavelet", "tv"),
    *("diffusion", "heaviside", "thin-plate", "coherence", "criminisi"),
)
TABLE_III = {"cameraman256": (33.60, 29.97, 26.13), "lena256": (36.50, 32.35, 28.72)}
TABLE_III["lena512, halved"] = TABLE_III["lena256"]
TABLE_IV = {
    "cameraman256": (31.35, 31.96, 32.29, 32.41),
    "lena256": (33.42, 33.95, 34.19, 34.35),
    "barbara": (35.36, 36.98, 37.59, 37.96),
}
FIGURE_2 = {"tv": "", "wavelet": "31.61", "framelet": "33.09", "dictionary": "", "bm3d": "38.21"}


def measure() -> str:
    ready_methods()
    parts = (
        *(_adaptive_dct, _dct_sizes, _barbara, _bm3d, _patch_sizes, _sigmas, _diffusion),
        *(_bar, _noisy_heaviside, _holes, _kodak, _cost),
    )
    introduction = (
        "PSNR in dB over the whole picture, with default options, and processor seconds in "
        "brackets. The papers' masks are not published, so ours are seeded ones of the "
        "same kind. Small versions of the classic pictures differ between labs; Barbara here "
        "is the 256×256 lower right quarter of the 512×512 picture, which holds her clothes."
    )
    return "\n\n".join([introduction, *(part() for part in parts)])


def _classic(name: str) -> Pixels:
    if name == "barbara":
        return picture("classic/barbara512.png")[256:, 256:]
    if name == "lena512, halved":
        return np.asarray(cv2.resize(_classic("lena512"), (256, 256), interpolation=cv2.INTER_AREA))
    return picture(f"classic/{name}.png")


def _repaired(clean: Pixels, mask: Mask, method: str, **options: Any) -> tuple[Pixels, float]:
    start = time.process_time()
    return unscratch.inpaint(
        blanked(clean, mask), mask, method, **options
    ), time.process_time() - start


def _score(clean: Pixels, mask: Mask, method: str, **options: Any) -> str:
    result, seconds = _repaired(clean, mask, method, **options)
    return f"{psnr(result, clean):.2f} ({seconds:.2f})"


def _adaptive_dct() -> str:
    rows = []
    for name, figures in TABLE_III.items():
        clean = _classic(name)
        for share, figure in zip((0.3, 0.5, 0.7), figures, strict=True):
            ours = _score(clean, masks.random_pixels(clean.shape, share), "adaptive-dct")
            rows.append([name, f"{share:.0%}", f"{figure:.2f}", ours])
    return "### `adaptive-dct`\n\nLi, Shen and Suter's Table III, which took 50–102 s.\n\n" + table(
        ["Picture", "Missing", "Paper", "Ours"], rows
    )


def _dct_sizes() -> str:
    rows, mask = [], masks.text((256, 256), 0.1)
    for name, figures in TABLE_IV.items():
        ours = [_score(_classic(name), mask, "adaptive-dct", size=m) for m in (5, 7, 9, 11)]
        rows += [[name, "paper", *(f"{each:.2f}" for each in figures)], [name, "ours", *ours]]
    header = ["Picture", "", "m = 5", "7", "9", "11"]
    return "Table IV, under text of our own: compare the rise with m.\n\n" + table(header, rows)


def _barbara() -> str:
    clothes, whole = _classic("barbara"), picture("classic/barbara512.png")
    cases = [(each, masks.scratches(each.shape, 0.1)) for each in (clothes, whole)]
    rows = [
        [f"`{method}`", figure, _score(*cases[0], method, paper=True)]
        + [_score(*case, method) for case in cases]
        for method, figure in FIGURE_2.items()
    ]
    return (
        "### ICI and IDI\n\nLi and Zeng's Figure 2, which took 20–134 s. Scratches cover 10 %.\n\n"
        + table(["Method", "Paper", "Clothes, `paper=true`", "Clothes", "All of Barbara"], rows)
    )


def _bm3d() -> str:
    scattered = masks.random_pixels((256, 256), 0.8)
    block = np.zeros((128, 128), bool)
    block[48:80, 48:80] = True
    cases = [
        (f"{name}, 80 % missing", _classic(name), scattered) for name in ("house256", "barbara")
    ]
    cases += [
        ("house256's eave, 32×32 block", _classic("house256")[8:136, 61:189], block),
        ("barbara's trousers, 32×32 block", _classic("barbara")[96:224, :128], block),
    ]
    cases.append(("barbara, 10 % text", _classic("barbara"), masks.text((256, 256), 0.1)))
    rivals = ("cubic", "coherence", "criminisi", "bm3d")
    rows = [
        [name, *(_score(c, m, each) for each in rivals), _score(c, m, "bm3d", p=1)]
        for name, c, m in cases
    ]
    return (
        "Their sections IV.B and IV.C. Blocks lie in crops of 128×128, on an edge or texture that "
        "repeats, as the paper's do; over a junction of House's roofs, `bm3d` loses to `cubic`.\n\n"
    ) + table(["Task", *(f"`{each}`" for each in rivals), "`bm3d`, p = 1"], rows)


def _small_blocks() -> tuple[dict[str, Pixels], Mask]:
    pictures = {
        "house256's eave": _classic("house256")[40:104, 93:157],
        "barbara's trousers": _classic("barbara")[128:192, 32:96],
    }
    return pictures, np.pad(np.ones((16, 16), bool), 24)


def _patch_sizes() -> str:
    pictures, block = _small_blocks()
    rows = [
        [name, *(_score(clean, block, "bm3d", patch=side) for side in (8, 16, 32))]
        for name, clean in pictures.items()
    ]
    return "Their Figure 9: a 16×16 block in a crop of 64×64, by patch size.\n\n" + table(
        ["Picture", "8", "16", "32"], rows
    )


def _sigmas() -> str:
    (pictures, block), sigmas = _small_blocks(), (5, 10, 15, 20, 30, 40, 50)
    fixed: dict[str, Any] = {"patch": 16, "momentum": 0, "iterations": 200}
    rows = [
        [
            name,
            *(_score(clean, block, "bm3d", first_sigma=s, last_sigma=s, **fixed) for s in sigmas),
        ]
        for name, clean in pictures.items()
    ]
    return (
        "Their Figure 10: the same blocks at a fixed σ, with 200 iterations, patches of 16 and no "
        "momentum.\n\n" + table(["Picture", *(f"σ = {each}" for each in sigmas)], rows)
    )


def _diffusion() -> str:
    mask = masks.scratches((256, 256), 0.05) | masks.text((256, 256), 0.06)
    rows, steps = [], (1, 2, 5, 10, 20, 50, 100)
    cases = [("barbara", 0.0), ("cameraman256", 0.0)]
    cases += [(name, weight) for name in ("lena256", "peppers256") for weight in (0.1, 0.6)]
    for name, fidelity in cases:
        clean, sigma = _classic(name), 10 if fidelity else 0
        damaged = blanked(noise.gaussian_noise(clean, sigma, seed=1), mask)
        entries = [
            f"diffusion:energy={energy}:fidelity={fidelity}{start}"
            for energy in ("log", "tv")
            for start in (":start=black:iterations=100", "")
        ]
        comparison = Comparison(Case(damaged, mask, clean), parse_entries(",".join(entries)), False)
        comparison.run()
        curves = [result.curves.isnr for result in comparison.results]
        for energy, black, usual in zip(("log", "tv"), curves[::2], curves[1::2], strict=True):
            gains = (f"{each:.2f}" for each in (*black[np.subtract(steps, 1)], usual[-1]))
            rows.append([name, f"II, λ = {fidelity}" if sigma else "I", energy, *gains])
    return (
        "### `diffusion`\n\nLi and Yao's Figures 2 and 4: ISNR in dB by the number of steps of "
        "Δt = 10, starting from black scratches and text as they do; then with our defaults. Their "
        "printed ISNR is half of ours. Model II has noise of σ = 10; the paper's λ is 0.1.\n\n"
        + table(["Picture", "Model", "Energy", *map(str, steps), "Defaults"], rows)
    )


def _bar() -> str:
    clean, gap = np.full((64, 64), 40, np.uint8), np.zeros((64, 64), bool)
    clean[27:37], gap[12:52, 22:42] = 220, True
    lena = _classic("lena256")
    scattered, rows = masks.random_pixels(lena.shape, 0.5), []
    for method in ("heaviside", "thin-plate", "tv"):
        result, seconds = _repaired(clean, gap, method)
        profile = (result[:, 32] - 40.0) / 180
        rows.append(
            [
                f"`{method}`",
                f"{psnr(result, clean):.2f} ({seconds:.2f})",
                f"{profile[32]:.0%}",
                f"{np.abs(np.diff(profile)).max():.0%}",
                _score(lena, scattered, method),
            ]
        )
    header = ["Method", "Bar", "Height mid-gap", "Steepest step", "lena256, 50 % missing"]
    return "### `heaviside`\n\nA bar 10 px thick, across a gap of 20 px.\n\n" + table(header, rows)


def _noisy_heaviside() -> str:
    clean = np.asarray(cv2.resize(_classic("peppers256"), (128, 128), interpolation=cv2.INTER_AREA))
    noisy, mask = (
        noise.gaussian_noise(clean, 5.1, seed=1),
        masks.scratches(clean.shape, 0.05, (1, 3)),
    )
    rows = []
    for sigma in (0, 5.1):
        runs = [_repaired(noisy, mask, "heaviside", noise=sigma, gamma=g) for g in (0.5, 1, 1.6)]
        rows.append(
            [sigma, *(f"{psnr(result, clean):.2f} ({spent:.2f})" for result, spent in runs)]
        )
    return (
        "Wang and others' Figure 4.8 reaches 32.54 dB on a picture of their own, with 2 % noise "
        "and scratches. Ours is Peppers at 128×128, with σ = 5.1 and 5 % scratches.\n\n"
        + table(["`noise`", "γ = 0.5", "1", "1.6"], rows)
    )


def _holes() -> str:
    rows = []
    for name in ("library", "vase"):
        photo, hole = (
            picture(f"holes/{name}.png"),
            unscratch.read_mask(DATA / f"holes/{name}-mask.png"),
        )
        around, row = dilated(hole, 24) & ~hole, [name]
        for method in ("exemplar", "telea"):
            result, seconds = _repaired(photo, hole, method)
            detail = np.abs(result - cv2.GaussianBlur(result.astype(np.float32), (0, 0), 2))
            row.append(f"{detail[hole].mean() / detail[around].mean():.2f} ({seconds:.2f})")
        rows.append(row)
    return (
        "### `exemplar`\n\nFine detail inside large holes, over that around them. A smear is near "
        "0; only the eye can tell whether the detail is right.\n\n"
        + table(["Picture", "`exemplar`", "`telea`"], rows)
    )


def _kodak() -> str:
    centre = np.s_[122:378, 122:378]
    pictures = [(clean[centre], mask[centre]) for clean, mask in kodak(range(2, 25, 2))]

    def runs(method: str) -> Iterator[tuple[float, float]]:
        for clean, mask in pictures:
            result, seconds = _repaired(clean, mask, method)
            yield psnr(result, clean), seconds

    baseline, rows = np.array([score for score, _ in runs("biharmonic")]), []
    for method in METHODS:
        scores, seconds = np.transpose(list(runs(method)))
        lead = scores - baseline
        figures = f"{scores.mean():.2f}", f"{lead.mean():+.2f}", np.sum(lead > 0)
        rows.append([f"`{method}`", *figures, f"{seconds.mean():.2f}"])
    return (
        "### On Kodak\n\nThe 256×256 centres of the 12 even pictures, with their masks. The "
        "defaults of `wavelet` and `framelet` were chosen on the odd ones.\n\n"
        + table(["Method", "Mean PSNR", "Over `biharmonic`", "Pictures ahead", "Seconds"], rows)
    )


def _cost() -> str:
    clean = np.tile(_classic("lena256"), (4, 4))
    once, tenfold, hole = np.zeros((3, *clean.shape), bool)
    patch = masks.scratches((96, 96), 0.1)
    for number in range(10):
        top, left = (80 + 256 * each for each in divmod(number, 4))
        tenfold[top : top + 96, left : left + 96] = patch
    once[:256, :256], hole[200:800, 200:800] = tenfold[:256, :256], True
    rows = []
    for method in METHODS:
        # Means over equally long spells: the best of a few short runs would flatter them.
        _repaired(clean, once, method, threads=1)
        few, many = (
            np.mean([_repaired(clean, mask, method, threads=1)[1] for _ in range(runs)])
            for mask, runs in ((once, 10), (tenfold, 1))
        )
        names = {each.name for each in method_named(method).options}
        brief: dict[str, Any] = {"iterations": 2} if "iterations" in names else {}
        tracemalloc.start()
        _repaired(clean, hole, method, threads=1, **brief)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        rows.append([f"`{method}`", f"{many / few:.1f}×", f"{peak / 2**20:.0f}"])
    return (
        "### Cost\n\nOn 1024×1024 grey, with one thread. Memory is the arrays' peak over two "
        "iterations; it leaves out the sparse factors of `tv`.\n\n"
        + table(["Method", "Time for ten times the damage", "MB for a 600×600 hole"], rows)
    )
