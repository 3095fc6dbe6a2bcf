"""What both networks' training shares: optimisers, schedule, averaged weights and checkpoints."""

import time
from collections.abc import Callable
from pathlib import Path

import cv2
import torch
from torch import Tensor, nn
from torch.optim import swa_utils

from training.muon import Muon

_WARM_UP_STEPS = 60
_SAVE_EVERY = 200
_AVERAGE_EVERY, _AVERAGED_STEPS = 4, 200


def use_one_thread() -> None:
    """Small batches gain little from more, and one thread is repeatable."""
    torch.set_num_threads(1)
    cv2.setNumThreads(1)


def fastest_precision() -> torch.autocast:
    """bfloat16 where the CPU has it. Elsewhere it is emulated, and far slower than float32."""
    has_it = torch.ops.mkldnn._is_mkldnn_bf16_supported()
    return torch.autocast("cpu", torch.bfloat16, enabled=has_it)


class Learner:
    """Trains filters by Muon, and all else by AdamW."""

    def __init__(
        self, network: nn.Module, rate_of: Callable[[str], float], checkpoint: Path, steps: int
    ) -> None:
        """`rate_of` gives a parameter's highest learning rate from its name.

        Resumes from `checkpoint` if that exists.
        """
        self._network, self._checkpoint, self._steps = network, checkpoint, steps
        # A short run averages over its last tenth, or its average would be mostly its start.
        decay = max(1 - _AVERAGE_EVERY / min(_AVERAGED_STEPS, steps / 10), 0)
        self._average = swa_utils.AveragedModel(
            network, multi_avg_fn=swa_utils.get_ema_multi_avg_fn(decay), use_buffers=True
        )
        self.step = 0
        self._losses: list[float] = []
        filters: list[dict[str, object]] = []
        others: list[dict[str, object]] = []
        for name, each in network.named_parameters():
            groups = filters if each.ndim == 4 and len(each) > 4 else others
            groups.append({"params": [each], "peak": rate_of(name)})
        self._optimisers = Muon(filters), torch.optim.AdamW(others, weight_decay=0)
        self._parts = {"network": network, "average": self._average}
        self._parts |= dict(zip(("muon", "adam"), self._optimisers, strict=True))
        if checkpoint.exists():
            saved = torch.load(checkpoint)
            for name, part in self._parts.items():
                part.load_state_dict(saved[name])
            self.step = saved["step"]

    def learn(self, loss: Tensor) -> None:
        self._network.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(self._network.parameters(), 1.0)
        self.step += 1
        share = min(self.step / _WARM_UP_STEPS, 1, 0.01 + (1 - self.step / self._steps) / 0.8)
        for optimiser in self._optimisers:
            for group in optimiser.param_groups:
                group["lr"] = share * group["peak"]
            optimiser.step()
        if self.step % _AVERAGE_EVERY == 0:
            self._average.update_parameters(self._network)
        self._losses.append(loss.item())
        if self.step % _SAVE_EVERY == 0 or self.step == self._steps:
            self._save()

    def _save(self) -> None:
        saved = {name: part.state_dict() for name, part in self._parts.items()}
        partial = self._checkpoint.with_suffix(".partial")
        torch.save({**saved, "step": self.step}, partial)
        partial.replace(self._checkpoint)
        loss, minutes = sum(self._losses) / len(self._losses), time.process_time() / 60
        print(f"step {self.step}: loss {loss:.4f}, {minutes:.1f} CPU minutes", flush=True)
        self._losses.clear()


def load_average(network: nn.Module, checkpoint: Path) -> None:
    """Give a network the average of a checkpoint's last weights, which beats any one of them."""
    average = torch.load(checkpoint)["average"]
    network.load_state_dict({name: average[f"module.{name}"] for name in network.state_dict()})
