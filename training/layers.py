"""Building blocks that the networks share."""

from torch import Tensor, nn
from torch.nn import functional


def unit(inputs: int, outputs: int, size: int = 3, stride: int = 1) -> nn.Sequential:
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, size, stride, (size - 1) // 2, bias=False),
        nn.BatchNorm2d(outputs),
        nn.ReLU(inplace=True),
    )


def doubled(planes: Tensor) -> Tensor:
    return functional.interpolate(planes, scale_factor=2.0)


def unfolded(inputs: int, outputs: int) -> nn.Sequential:
    """Doubles the size, and gives each of the four new pixels a mix of its own."""
    return nn.Sequential(nn.Conv2d(inputs, 4 * outputs, 1), nn.PixelShuffle(2))


class Block(nn.Module):  # type: ignore[misc]
    """A residual block, with the names that the pretrained weights use."""

    def __init__(self, inputs: int, outputs: int, stride: int = 1) -> None:
        super().__init__()
        self.conv1 = nn.Conv2d(inputs, outputs, 3, stride, 1, bias=False)
        self.bn1 = nn.BatchNorm2d(outputs)
        self.conv2 = nn.Conv2d(outputs, outputs, 3, 1, 1, bias=False)
        self.bn2 = nn.BatchNorm2d(outputs)
        self.downsample = unit(inputs, outputs, 1, stride)[:2] if stride > 1 else nn.Identity()

    def forward(self, planes: Tensor) -> Tensor:
        change = self.bn2(self.conv2(self.bn1(self.conv1(planes)).relu_()))
        return (change + self.downsample(planes)).relu_()


def through_unet(network: nn.Module, planes: Tensor) -> Tensor:
    """Through a network's `down` stages, and back through its `up` and `merge` ones."""
    skips = [planes]
    for down in network.down:
        skips.append(down(skips[-1]))
    states = skips.pop()
    for up, merge in zip(network.up, network.merge, strict=True):
        states = merge(up(states) + skips.pop())
    return states
