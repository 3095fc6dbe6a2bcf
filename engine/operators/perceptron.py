"""A yes-or-no decision from a few measurements, by a network with one hidden layer."""

import json
from dataclasses import dataclass
from functools import cache
from importlib import resources

import numpy as np

from unscratch.arrays import Floats, Numbers

_FURTHEST = 4  # Deviations. A measurement unlike any that was fitted must not decide alone.


@dataclass(frozen=True, eq=False)
class Perceptron:
    mean: Numbers
    deviation: Numbers
    hidden: Numbers
    """A column of weights for each hidden unit, whose last row holds the biases."""
    output: Numbers
    """A weight for each hidden unit, and then the bias."""
    threshold: Numbers
    """The logit above which the answer is yes."""

    def inputs(self, rows: Floats) -> Numbers:
        """Standardised, with a 1 after each row for the biases."""
        standard = ((rows - self.mean) / self.deviation).clip(-_FURTHEST, _FURTHEST)
        return np.column_stack([standard, np.ones(len(rows))])

    def margins(self, rows: Floats) -> Numbers:
        """For each row of measurements, how far its logit lies above the threshold."""
        logits = np.tanh(self.inputs(rows) @ self.hidden) @ self.output[:-1] + self.output[-1]
        return np.asarray(logits - self.threshold)


@cache
def shipped_perceptron(name: str) -> Perceptron:
    """One from the package's resources."""
    stored = json.loads((resources.files("unscratch.resources") / name).read_text("utf-8"))
    return Perceptron(**{field: np.array(values) for field, values in stored.items()})
