"""Fits one member of the judge's ensembles."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from unscratch.arrays import Floats
from unscratch.detection.judge import Ensemble

_BATCH, _RATE = 256, 4e-3
_LABEL_ERROR = 0.005  # Some labels are wrong, so none is taken for certain.


class Rows(NamedTuple):
    inputs: Floats
    targets: Floats
    """The chance of damage."""
    weights: Floats

    @classmethod
    def joined(cls, parts: Sequence["Rows"]) -> "Rows":
        return cls(*(np.concatenate(each) for each in zip(*parts, strict=True)))


class Settings(NamedTuple):
    units: int
    steps: int
    decay: float


def fitted(rows: Rows, dropout: Floats, settings: Settings, seed: int) -> Ensemble:
    """An ensemble of one. `dropout` is the share of the time that each input is hidden.

    It is the mean of two networks, since one alone depends too much on its seed.
    """
    first, second = (_network(rows, dropout, settings, 2 * seed + each) for each in (0, 1))
    bias = first.output[:, -1:] + second.output[:, -1:]
    output = np.hstack([first.output[:, :-1], second.output[:, :-1], bias]) / 2
    return Ensemble(
        np.concatenate([first.hidden, second.hidden], axis=2), output.astype(np.float32)
    )


def _network(rows: Rows, dropout: Floats, settings: Settings, seed: int) -> Ensemble:
    torch.manual_seed(seed)
    mean, spread = rows.inputs.mean(axis=0), rows.inputs.std(axis=0) + 0.01
    # The inputs that are dropped most are the most numerous, and must not drown the others.
    spread = spread * (1 + 1.5 * dropout)
    inputs, kept = torch.from_numpy((rows.inputs - mean) / spread), torch.from_numpy(1 - dropout)
    targets = torch.from_numpy(rows.targets * (1 - 2 * _LABEL_ERROR) + _LABEL_ERROR).float()
    first, last = nn.Linear(len(mean), settings.units), nn.Linear(settings.units, 1)
    network = nn.Sequential(first, nn.ReLU(), nn.Dropout(0.15), last)
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=settings.decay, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, _RATE, total_steps=settings.steps)
    drawn = torch.multinomial(torch.from_numpy(rows.weights), settings.steps * _BATCH, True)
    masks = (torch.rand(16 * _BATCH, len(kept)) < kept) / kept
    for step, batch in enumerate(drawn.split(_BATCH)):
        logits = network(inputs[batch] * masks.split(_BATCH)[step % 16])[:, 0]
        optimiser.zero_grad()
        functional.binary_cross_entropy_with_logits(logits, targets[batch]).backward()
        optimiser.step()
        schedule.step()
    weight = first.weight.detach().numpy().T / spread[:, None]
    hidden = np.vstack([weight, first.bias.detach().numpy() - mean @ weight])
    output = torch.cat([last.weight[0], last.bias]).detach().numpy()
    return Ensemble(hidden[:, None].astype(np.float32), output[None])


def together(members: Sequence[Ensemble]) -> Ensemble:
    hidden, output = zip(*members, strict=True)
    return Ensemble(np.concatenate(hidden, axis=1), np.concatenate(output))
