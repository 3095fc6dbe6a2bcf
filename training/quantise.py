"""`python -m training.quantise PHOTOS SOURCES` turns the networks in resources/ into 8-bit ones.

They then run two to three times as fast. The range of each layer is measured while real photos are
repaired. Weights get 7 bits, since with 8 the sums overflow on processors without VNNI.
"""

import argparse
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import onnx
from PIL import Image

import unscratch
from training import photos
from training.export import installed_resources
from unscratch.arrays import Floats, Planes
from unscratch.operators.network import Network, shipped
from unscratch.synthetic.masks import scratches

# The screener is too small to gain. The fine network and DINOv2 would find a little less.
CALIBRATED = ("ghosts.onnx", "subtractor.onnx", "refiner.onnx")
_SOURCES = ("members", "ww1", "sydney")
_PHOTOS_EACH, _SIDE, _MOST_EXAMPLES = 3, 256, 80

Feed = dict[str, Floats]


def quantise_all(clean: Path, sources: Path, folder: Path) -> None:
    """The networks in `folder` must be the installed ones. Those in 8 bits already are left."""
    for name, examples in _examples(clean, sources).items():
        quantise(folder / name, examples)
    shipped.cache_clear()


def quantise(path: Path, examples: list[Feed]) -> None:
    """The first convolution stays in floats, and so do the last and all that follows it."""
    from onnxruntime.quantization import QuantType, quantize_static

    graph = onnx.load(path).graph
    nodes = list(graph.node)
    if any(node.op_type == "QuantizeLinear" for node in nodes):
        return
    last = max(number for number, node in enumerate(nodes) if node.op_type == "Conv")
    first = [node for node in nodes if graph.input[0].name in node.input]
    made = {output for node in first for output in node.output}
    following = [node for node in nodes if node.op_type == "Relu" and node.input[0] in made]
    remaining = iter(examples)
    quantize_static(
        path,
        path,
        mock.Mock(spec=["get_next"], get_next=lambda: next(remaining, None)),
        per_channel=True,
        reduce_range=True,
        activation_type=QuantType.QUInt8,
        nodes_to_exclude=[node.name for node in (*first, *following, *nodes[last:])],
    )


def _examples(clean: Path, sources: Path) -> dict[str, list[Feed]]:
    """What each network is given while old photos are restored, and clean ones inpainted."""
    names, seen = {shipped(name): name for name in CALIBRATED}, defaultdict(list)
    outputs = Network.outputs

    def noting(
        network: Network, weights: Mapping[str, Any] | None = None, /, **inputs: Planes
    ) -> Any:
        if network in names:
            feed = {key: each[None, :, :_SIDE, :_SIDE].astype("f4") for key, each in inputs.items()}
            seen[names[network]].append(feed)
        return outputs(network, weights, **inputs)

    with mock.patch.object(Network, "outputs", noting):
        for source in _SOURCES:
            for path in sorted((sources / source).rglob("*.jpg"))[:_PHOTOS_EACH]:
                with Image.open(path) as photo:
                    photo.thumbnail((900, 900))
                    unscratch.restore(np.asarray(photo.convert("RGB")), threads=1)
        for seed, scene in enumerate(photos.load(clean, "scenes", False)[: 3 * _PHOTOS_EACH]):
            crop = scene[:_SIDE, :_SIDE]
            mask = scratches((crop.shape[0], crop.shape[1]), 0.1, (2, 12), seed)
            unscratch.restore(np.where(mask[..., None], 30 * (seed % 9), crop), threads=1)
            unscratch.inpaint(crop, mask, threads=1)
    return {name: each[:: len(each) // _MOST_EXAMPLES + 1] for name, each in seen.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path, help="the folder that training.photos wrote")
    parser.add_argument("sources", type=Path, help="a folder for each source of real photos")
    arguments = parser.parse_args()
    quantise_all(arguments.photos, arguments.sources, installed_resources())


if __name__ == "__main__":
    main()
