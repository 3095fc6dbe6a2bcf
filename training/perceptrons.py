"""Fits the small decisions of `operators/perceptron.py`, with one photo in five held out."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from unscratch.arrays import Floats, Indices, Mask, Numbers
from unscratch.operators.perceptron import Perceptron

RESOURCES = Path(__file__).resolve().parents[1] / "resources"
FOLDS = 5
"""The first is the one that is held out."""
_HIDDEN = 16


def cross_validated(
    rows: Floats, answers: Mask, weights: Numbers, folds: Indices, decay: float = 6e-4
) -> tuple[Perceptron, Numbers]:
    """A model of all but the first fold, and each row's logit by a model that has not seen it."""
    logits = np.zeros(len(rows))
    for fold in reversed(range(FOLDS)):
        used = (folds != fold) & (folds > 0) & (weights > 0)
        model = _fitted(rows[used], answers[used], weights[used] / weights[used].sum(), decay)
        logits[folds == fold] = model.margins(rows[folds == fold])
    return model, logits


def _fitted(rows: Floats, answers: Mask, weights: Numbers, decay: float) -> Perceptron:
    nothing = np.zeros(())
    blank = Perceptron(rows.mean(0, float), rows.std(0, float) + 1e-6, nothing, nothing, nothing)
    inputs = blank.inputs(rows)

    def split(values: Numbers) -> tuple[Numbers, Numbers]:
        return values[: -_HIDDEN - 1].reshape(-1, _HIDDEN), values[-_HIDDEN - 1 :]

    def loss(values: Numbers) -> tuple[float, Numbers]:
        hidden, output = split(values)
        units = np.tanh(inputs @ hidden)
        logits = units @ output[:-1] + output[-1]
        errors = weights * (expit(logits) - answers)
        backward = inputs.T @ (np.outer(errors, output[:-1]) * (1 - units**2))
        slope = np.concatenate([backward.ravel(), errors @ units, [errors.sum()]])
        entropy = weights @ np.logaddexp(0, np.where(answers, -logits, logits))
        return float(entropy + decay / 2 * values @ values), slope + decay * values

    start = np.random.default_rng(0).normal(0, 0.1, (inputs.shape[1] + 1) * _HIDDEN + 1)
    best = minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": 300}).x
    hidden, output = split(best)
    return replace(blank, hidden=hidden, output=output)


def write(name: str, model: Perceptron, threshold: float) -> None:
    fields = vars(model) | {"threshold": threshold}
    rounded = {field: np.round(values, 5).tolist() for field, values in fields.items()}
    (RESOURCES / name).write_text(json.dumps(rounded) + "\n", "utf-8")
