"""`python -m training.stains.fit SAMPLES.npz`: writes stains.json.

One photo in five is held out. The threshold is chosen on the others, out of fold.
"""

import argparse
from pathlib import Path

import numpy as np

from training.perceptrons import FOLDS, cross_validated, write
from training.stains.samples import KINDS, MONOCHROME, TINTED
from unscratch.operators.perceptron import shipped_perceptron

_DECAY = 3e-3
_PRINTS_HARMED = 0.05  # The share of tinted prints that may lose a visible patch of tint.
_VISIBLE = 25  # A patch's area in pixels, times its density.
_LEAST_DENSITY = 0.02  # Of a stain or a tint, below which a patch is the print's own unevenness.


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("samples", type=Path)
    samples = dict(np.load(parser.parse_args().samples))
    folds, kinds = samples["photo"] % FOLDS, samples["kind"]

    is_monochrome = kinds == MONOCHROME
    is_searched = shipped_perceptron("monochrome.json").margins(samples["features"]) > 0

    scans, stain, meant = (samples[f"patch_{each}"] for each in ("scan", "stain", "meant"))
    is_stain = (stain > _LEAST_DENSITY) & (meant < 0.2 * stain)
    is_meant = (meant > _LEAST_DENSITY) & (meant > 0.5 * stain)
    areas, folds = samples["patch_area"], folds[scans]
    # The print's own unevenness is best left too, but on an old print it may be a real stain.
    uneven = (stain < _LEAST_DENSITY) * np.where(samples["is_old"][scans], 0.1, 1)
    weights = (
        np.maximum(is_stain | is_meant, uneven) * areas**0.3 / np.bincount(scans)[scans] ** 0.5
    )
    model, logits = cross_validated(samples["patch_features"], is_stain, weights, folds, _DECAY)
    logits[~is_searched[scans]] = -np.inf
    is_meant &= areas * meant > _VISIBLE
    worst = np.full(len(kinds), logits[is_searched[scans]].min())
    np.maximum.at(worst, scans[is_meant], logits[is_meant])
    is_fitted = samples["photo"] % FOLDS > 0
    threshold = np.quantile(worst[is_fitted & (kinds == TINTED)], 1 - _PRINTS_HARMED)
    write("stains.json", model, threshold)
    is_taken = logits > threshold
    own = is_stain & (folds == 0) & is_monochrome[scans]
    print(
        f"Held out: {is_taken[own].sum()} of {own.sum()} stains on monochrome prints are taken, "
        f"{np.average(is_taken[own], weights=areas[own]):.0%} by area."
    )
    for kind in KINDS:
        harmed = len(np.unique(scans[is_taken & is_meant & (folds == 0) & (kinds[scans] == kind)]))
        count = np.count_nonzero((kinds == kind) & (samples["photo"] % FOLDS == 0))
        print(f"Held out: {harmed} of {count} {kind} prints lose a patch that was meant.")


if __name__ == "__main__":
    main()
