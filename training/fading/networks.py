"""The network that judges fading, as it is trained and exported."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from unscratch.finishing.fading_features import FLARE, KNOTS

# From the three densities to their mean, red less blue, and green less the other two.
_OPPONENTS = torch.tensor([[1 / 3, 1 / 3, 1 / 3], [1, 0, -1], [-0.5, 1, -0.5]]).T
_LEAST_STEP = 0.02  # Of density between two knots, so that a curve always rises.
_WIDTH = 128
_PATCH_WIDTH = 48
_HEADS, _POOLED = 6, 8
# Against learning the photos by heart: the deviations added to each statistic, and the share of
# them that is hidden.
_JITTER, _DROPOUT = 0.3, 0.05


class Curves(nn.Module):  # type: ignore[misc]
    """From a picture's statistics and its patches to its curves."""

    def __init__(self, vectors: Tensor) -> None:
        super().__init__()
        self.mean, self.spread = vectors.mean(dim=0), vectors.std(dim=0) + 0.01
        self.patch = nn.Sequential(
            nn.Linear(9, _PATCH_WIDTH),
            nn.SiLU(),
            nn.Linear(_PATCH_WIDTH, _PATCH_WIDTH),
            nn.SiLU(),
            nn.Linear(_PATCH_WIDTH, _HEADS * (_POOLED + 1)),
        )
        self.whole = nn.Sequential(
            nn.Linear(vectors.shape[1] + _HEADS * _POOLED, _WIDTH),
            *(part for _ in range(2) for part in (nn.SiLU(), nn.Linear(_WIDTH, _WIDTH))),
            nn.SiLU(),
            nn.Linear(_WIDTH, 2 + 3 * KNOTS),
        )

    def forward(
        self, vector: Tensor, knots: Tensor, patches: Tensor
    ) -> tuple[Tensor, Tensor, Tensor]:
        """The knots' restored densities, a factor of saturation, and the logit of fading."""
        vector = ((vector - self.mean) / self.spread).clamp(-6, 6)
        if self.training:
            vector = functional.dropout(vector + _JITTER * torch.randn_like(vector), _DROPOUT)
        outputs = self.whole(torch.cat([vector, 3 * self._pooled(knots, patches)], 1))
        gate, change = outputs[:, :1, None].sigmoid(), outputs[:, 2:].view(-1, 3, KNOTS)
        steps = _LEAST_STEP + 0.4 * change[..., 1:].clamp(-5, 3).exp()
        targets = torch.cat([0.1 + 0.3 * change[..., :1], steps], 2).cumsum(dim=2)
        saturation = 1 + gate[:, 0] * (0.5 * outputs[:, 1:2]).tanh()
        return knots + gate * (targets - knots), saturation, outputs[:, :1]

    def _pooled(self, knots: Tensor, patches: Tensor) -> Tensor:
        """Each head attends to its own kind of patch."""
        densities, shares = patches[..., :3], patches[..., 3:]
        lightest, darkest = knots[:, None, :, 0], knots[:, None, :, -1]
        spread = ((densities - lightest) / (darkest - lightest)).clamp(-0.5, 1.5)
        scales = torch.tensor([1.0, 2.5, 5.0])
        seen = [(densities - 1) @ _OPPONENTS, 4 * (spread - 0.4) @ _OPPONENTS]
        guessed = 4 * (0.5 - (-3 * spread.clamp(min=0)).exp()) @ _OPPONENTS
        inputs = torch.cat([each * scales for each in (*seen, guessed)], 2)
        values = self.patch(inputs)
        attention = (values[..., :_HEADS] + (shares + 1e-6).log()).softmax(dim=1)
        values = values[..., _HEADS:].unflatten(2, (_HEADS, _POOLED))
        return (attention[..., None] * values).sum(dim=1).flatten(1)


def restored(faded: Tensor, knots: Tensor, targets: Tensor, saturation: Tensor) -> Tensor:
    """`Tone.unfaded`, differentiably, from N×3×P densities to levels."""
    place = (faded - knots[..., :1]) / (knots[..., 1:2] - knots[..., :1])
    index = place.floor().clamp(0, KNOTS - 2).long()
    densities = targets.gather(2, index).lerp(targets.gather(2, index + 1), place - index)
    levels = (-densities.clamp(min=-0.5)).exp() * (1 + FLARE) - FLARE
    levels = levels.lerp(functional.hardtanh(levels, 0, 1), 0.8)
    grey = torch.tensor([[0.299, 0.587, 0.114]]) @ levels
    return grey + saturation[..., None] * (levels - grey)
