"""Takes up training from an exported network, whose normalisation was folded into its filters."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import onnx
import torch
from torch import Tensor, nn


def load_exported(network: nn.Module, exported: Path, *inputs: Tensor) -> None:
    """`inputs` are typical ones, on which the normalisation is measured anew."""
    stored = dict(_convolutions(exported))
    hooks = []
    for (name, layer), (_, following) in pairwise([*network.named_modules(), ("", None)]):
        if isinstance(layer, nn.Conv2d) and name.removeprefix("encoder.") in stored:
            filters, bias = stored[name.removeprefix("encoder.")]
            if layer.bias is None:
                size = filters.flatten(1).norm(dim=1) + 1e-8
                layer.weight.data.copy_(filters / size[:, None, None, None])
                hooks.append(_unfold(following, size, bias))
            else:
                layer.load_state_dict({"weight": filters, "bias": bias})
    with torch.no_grad():
        network(*inputs)
    for hook in hooks:
        hook.remove()


def _unfold(norm: nn.BatchNorm2d, gain: Tensor, bias: Tensor) -> torch.utils.hooks.RemovableHandle:
    """On its next inputs, sets `norm` so that it multiplies them by `gain` and adds `bias`."""

    def measure(_: nn.Module, inputs: tuple[Tensor]) -> None:
        norm.running_var, norm.running_mean = torch.var_mean(inputs[0], (0, 2, 3))
        norm.weight.data = gain * (norm.running_var + norm.eps).sqrt()
        norm.bias.data = gain * norm.running_mean + bias

    return norm.register_forward_pre_hook(measure)


def _convolutions(exported: Path) -> Iterator[tuple[str, list[Tensor]]]:
    graph = onnx.load(exported).graph
    arrays = {each.name: onnx.numpy_helper.to_array(each) for each in graph.initializer}
    for node in graph.node:
        if node.op_type == "DequantizeLinear" and node.input[0] in arrays:
            values, scales = (arrays[each] for each in node.input[:2])
            arrays[node.output[0]] = (values.T * scales).T.astype("f4")
        if node.op_type == "Conv":
            # "/context/context.1/conv1/Conv" is the module "context.1.conv1".
            parts = node.name.split("/")[1:]
            name = ".".join(part for part, inner in pairwise(parts) if not inner.startswith(part))
            yield name, [torch.tensor(arrays[each]) for each in node.input[1:]]
