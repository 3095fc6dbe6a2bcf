"""Writes networks as the ONNX files that the engine loads, for pictures of any size.

`python -m training.export` does it for the refiner. The detector's training exports its own.
"""

import argparse
from collections.abc import Mapping, Sequence
from importlib import resources
from pathlib import Path

import torch
from torch import Tensor, nn

from training.learner import load_average
from training.refiner.network import Refiner
from unscratch.operators.refiner import FEATURES


def export(
    network: nn.Module,
    path: Path,
    pictures: Mapping[str, Tensor],
    outputs: Sequence[str],
    weights: Mapping[str, Tensor] | None = None,
) -> None:
    """`pictures` are example inputs by name, and `weights` further ones of a fixed size."""
    inputs = {**pictures, **(weights or {})}
    # The older exporter, because the newer one stores the paths of the source files.
    torch.onnx.export(
        network.eval(),
        tuple(inputs.values()),
        path,
        input_names=list(inputs),
        output_names=list(outputs),
        dynamic_axes={
            name: {2: f"{name}_height", 3: f"{name}_width"} for name in (*pictures, *outputs)
        },
        opset_version=17,
        dynamo=False,
    )


def installed_resources() -> Path:
    return Path(str(resources.files("unscratch.resources") / "__init__.py")).resolve().parent


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("network", choices=["refiner"])
    parser.add_argument("checkpoint", type=Path)
    parser.add_argument("-o", "--output", type=Path, default=Path("resources"), help="a folder")
    arguments = parser.parse_args()
    network = Refiner()
    load_average(network, arguments.checkpoint)
    example = {"features": torch.zeros(1, FEATURES, 64, 64)}
    export(network, arguments.output / "refiner.onnx", example, ["correction"])


if __name__ == "__main__":
    main()
