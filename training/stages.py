"""The commands that make every trained file in resources/, in an order in which they can run."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from training.sources import MONOCHROME_PRINTS


@dataclass(frozen=True)
class Stage:
    name: str
    module: str
    """Within `training`."""
    arguments: tuple[str | Path, ...]
    writes: tuple[str, ...] = ()
    """Its files in resources/."""
    trial: Mapping[str, float] = field(default_factory=dict)
    """Flags that make it as short as it can be while it still runs."""

    def words(self, is_trial: bool) -> list[str]:
        """What follows `python` in its command."""
        flags = [f"{flag}={value}" for flag, value in self.trial.items()] if is_trial else []
        return ["-m", f"training.{self.module}", *map(str, self.arguments), *flags]


def stages(data: Path, work: Path) -> list[Stage]:
    """`data` is what `training.fetch` filled. A stage may use what earlier ones wrote."""
    photos, sources = data / "photos", data / "sources"
    prints = [sources / name / folder for name, folder in MONOCHROME_PRINTS.items()]
    first, second = work / "refiner-first.pt", work / "refiner-second.pt"
    faded, shots, stained = work / "faded", work / "shots.npz", work / "stained.npz"
    detector = "overview.onnx", "subtractor.onnx", "screener.onnx", "detector.onnx", "judge.npz"
    # fmt: off
    return [
        Stage("refiner-first", "refiner.train", (photos, first), trial={"--steps": 4}),
        Stage("refiner-second", "refiner.train", (photos, second, "--after", first,
              "--steps=13000"), trial={"--steps": 4}),
        Stage("refiner", "export", ("refiner", second), ("refiner.onnx",)),
        Stage("rarity", "holes.rarity", (photos,), ("rarity.json",), {"--count": 30}),
        Stage("outlines", "holes.outlines", (photos,), ("outlines.json",), {"--count": 60}),
        Stage("transport", "detector.transport", (photos, "--fit"), ("transport.json",),
              {"--count": 10}),
        Stage("detector", "detector.train", (photos, sources, work / "detector"), detector,
              {"--effort": 0.01}),  # With much less, it finds nothing for the judge to learn from.
        Stage("edges", "edges.fit", (photos, sources, work / "edges"), ("edge_damage.json",),
              {"--count": 30}),
        Stage("fading-samples", "fading.gather", (photos, faded), trial={"--views": 120}),
        Stage("fading", "fading.train", (faded,), ("fading.onnx",), {"--steps": 20}),
        Stage("fading-limits", "fading.calibrate", (faded,), ("fading.json",)),
        Stage("corners-samples", "corners.gather", (photos, shots), trial={"--count": 40}),
        Stage("corners", "corners.fit", (shots,), ("corners.json",)),
        Stage("monochrome", "stains.monochrome", (photos, sources, *prints), ("monochrome.json",),
              {"--count": 100}),
        Stage("stains-samples", "stains.gather", (photos, stained, *prints), trial={"--count": 60}),
        Stage("stains", "stains.fit", (stained,), ("stains.json",)),
        Stage("ghosts", "ghosts.train", (photos, sources, work / "ghosts"), ("ghosts.onnx",),
              {"--steps": 4}),
        Stage("quantise", "quantise", (photos, sources)),
    ]
    # fmt: on
