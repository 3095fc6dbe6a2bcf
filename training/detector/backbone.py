"""DINOv2-small (Oquab and others, 2023) as a function of its published weights.

The weights are arguments, so that the exported graph holds none of them.
"""

from collections.abc import Mapping
from pathlib import Path

import onnx
import torch
from torch import Tensor
from torch.nn import functional

from unscratch.detection.backbone import PATCH, POSITION_MATRICES, TRAINED_SIDE

WIDTH, HEADS = 384, 6
TAPPED_LAYERS = (3, 6, 9, 12)
TOKEN_CHANNELS = WIDTH * len(TAPPED_LAYERS)


def tokens(weights: Mapping[str, Tensor], pixels: Tensor) -> Tensor:
    """N×1536×H/14×W/14 normalised features, from standardised N×3×H×W."""

    def pair(name: str) -> tuple[Tensor, Tensor]:
        return weights[f"{name}.weight"], weights[f"{name}.bias"]

    def normalised(states: Tensor, name: str) -> Tensor:
        return functional.layer_norm(states, (WIDTH,), *pair(name), eps=1e-6)

    patches = functional.conv2d(pixels, *pair("embeddings.patch_embeddings.projection"), PATCH)
    count, _, rows, columns = patches.shape
    positions = weights["embeddings.position_embeddings"]
    grid = positions[:, 1:].transpose(1, 2).reshape(1, WIDTH, TRAINED_SIDE, TRAINED_SIDE)
    patches = patches + functional.interpolate(grid, (rows, columns), mode="bicubic")
    first = (weights["embeddings.cls_token"] + positions[:, :1]).expand(count, 1, WIDTH)
    states = torch.cat([first, patches.flatten(2).transpose(1, 2)], 1)

    tapped = []
    for number in range(TAPPED_LAYERS[-1]):
        layer = f"encoder.layer.{number}"
        inputs = normalised(states, f"{layer}.norm1")
        query, key, value = (
            functional.linear(inputs, *pair(f"{layer}.attention.attention.{part}"))
            .reshape(count, -1, HEADS, WIDTH // HEADS)
            .transpose(1, 2)
            for part in ("query", "key", "value")
        )
        attended = functional.scaled_dot_product_attention(query, key, value)
        attended = attended.transpose(1, 2).reshape(count, -1, WIDTH)
        attended = functional.linear(attended, *pair(f"{layer}.attention.output.dense"))
        states = states + attended * weights[f"{layer}.layer_scale1.lambda1"]
        hidden = functional.linear(normalised(states, f"{layer}.norm2"), *pair(f"{layer}.mlp.fc1"))
        hidden = functional.linear(functional.gelu(hidden), *pair(f"{layer}.mlp.fc2"))
        states = states + hidden * weights[f"{layer}.layer_scale2.lambda1"]
        if number + 1 in TAPPED_LAYERS:
            tapped.append(functional.layer_norm(states[:, 1:], (WIDTH,)))
    return torch.cat(tapped, 2).transpose(1, 2).reshape(count, TOKEN_CHANNELS, rows, columns)


def resample_by_matrices(exported: Path) -> None:
    """Make a graph take `position_matrices`, since ONNX Runtime's bicubic resizing is slow."""
    model, (down, across) = onnx.load(exported), POSITION_MATRICES
    nodes = model.graph.node
    place, resize = next(
        (place, node)
        for place, node in enumerate(nodes)
        if node.op_type == "Resize" and any(each.s == b"cubic" for each in node.attribute)
    )
    first = onnx.helper.make_node("MatMul", [resize.input[0], across], ["resampled across"])
    resize.CopyFrom(onnx.helper.make_node("MatMul", [down, first.output[0]], resize.output))
    nodes.insert(place, first)
    for name in POSITION_MATRICES:
        matrix = onnx.helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, [None, None])
        model.graph.input.append(matrix)
    onnx.save(model, exported)
