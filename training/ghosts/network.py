"""A U-Net that sees about 100 pixels at once."""

from torch import Tensor, nn

from training.layers import Block, through_unet, unfolded, unit
from unscratch.operators.ghosts import FEATURES


class GhostFinder(nn.Module):  # type: ignore[misc]
    """From `ghosts.features` to the ghost's three planes, in grey levels."""

    def __init__(self) -> None:
        super().__init__()
        self.down = nn.ModuleList(
            [
                nn.Sequential(unit(FEATURES, 32, 4, 2), unit(32, 32)),
                nn.Sequential(unit(32, 48, 3, 2), unit(48, 48)),
                nn.Sequential(unit(48, 64, 3, 2), unit(64, 64)),
                nn.Sequential(unit(64, 64, 3, 2), Block(64, 64)),
            ]
        )
        self.up = nn.ModuleList([unfolded(64, 64), unfolded(64, 48), unfolded(48, 32)])
        self.merge = nn.ModuleList([unit(64, 64), unit(48, 48), unit(32, 32)])
        self.out = nn.Sequential(nn.Conv2d(32, 4 * 3, 3, padding=1), nn.PixelShuffle(2))
        nn.init.zeros_(self.out[0].weight)

    def forward(self, planes: Tensor) -> Tensor:
        return 8 * self.out(through_unet(self, planes))
