"""`python -m training.fading.calibrate FOLDER`: writes fading.json, for the shipped network."""

import argparse
import json
from pathlib import Path

import numpy as np
import torch

from training.fading.networks import restored
from training.fading.train import SOUND_WEIGHT
from unscratch.finishing.fading_trust import Limits, colourfulness, dye_loss
from unscratch.operators.network import shipped

_LOGITS = np.arange(-3, 5, 0.05)
# Quantiles of the faded colour prints. About a seventh of them are made to lose a dye.
_LOST, _PALE = (0.75, 0.9), (0.25, 0.5)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("samples", type=Path, help="the folder that `gather` wrote")
    parser.add_argument("-o", "--output", type=Path, default=Path("resources"), help="a folder")
    arguments = parser.parse_args()
    samples = dict(np.load(arguments.samples / "validation.npz"))
    knots, is_faded = samples["knots"], samples["is_faded"]
    answers = (
        shipped("fading.onnx").outputs(vector=vector, knots=own, patches=patches)
        for vector, own, patches in zip(samples["vector"], knots, samples["patches"], strict=True)
    )
    targets, saturation, logits = map(np.array, zip(*answers, strict=True))

    # The logit that tells faded photos from sound ones best, with training's weights on the two.
    weights = np.where(is_faded, 1, SOUND_WEIGHT)
    mistakes = ((logits > _LOGITS) != is_faded[:, None]).T @ weights
    in_colour = np.flatnonzero(is_faded & np.ptp(knots[..., 0], axis=1).astype(bool))
    parts = samples["faded"], knots, targets, saturation
    colours = restored(*(torch.from_numpy(each).float() for each in parts)).numpy()
    losses = np.quantile([dye_loss(knots[at], targets[at]) for at in in_colour], _LOST)
    spreads = np.quantile([colourfulness(colours[at].T) for at in in_colour], _PALE)
    limits = Limits(
        round(_LOGITS[mistakes.argmin()], 2), losses.round(3).tolist(), spreads.round(4).tolist()
    )
    (arguments.output / "fading.json").write_text(json.dumps(limits._asdict()) + "\n", "utf-8")


if __name__ == "__main__":
    main()
