"""`python -m training.corners.fit SAMPLES.npz`: writes resources/corners.json."""

import argparse
from pathlib import Path

import numpy as np

from training.perceptrons import FOLDS, cross_validated, write

_RIGHT, _WRONG = 0.01, 0.018  # Of the print's side. Candidates in between teach nothing.
_FALSE_FINDS = 0.01  # The share of pictures without a print in which one may be found.


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("samples", type=Path)
    samples = dict(np.load(parser.parse_args().samples))
    errors, shots, surrounds = samples["error"], samples["shot"], samples["surround"]
    is_right = errors < _RIGHT
    weights = np.where(is_right, 3.0, errors > _WRONG)
    model, logits = cross_validated(samples["features"], is_right, weights, shots % FOLDS)

    order = np.lexsort((-logits, shots))
    best = order[np.unique(shots[order], return_index=True)[1]]
    surrounds = surrounds[shots[best]]
    threshold = float(np.quantile(logits[best][surrounds == ""], 1 - _FALSE_FINDS))
    write("corners.json", model, threshold)
    print(f"The threshold is {threshold:.2f}. Out of fold, and before the corners are refined:")
    for surround in np.unique(surrounds[surrounds != ""]):
        own = best[surrounds == surround]
        is_found, is_near = logits[own] > threshold, errors[own] < _WRONG
        print(
            f"{surround}: of {len(own)}, {(is_found & is_near).sum()} found, "
            f"{(is_found & ~is_near).sum()} wrong"
        )


if __name__ == "__main__":
    main()
