"""An experiment from each of the papers that Unscratch reproduces, to run on any clean picture."""

from collections.abc import Mapping
from dataclasses import dataclass

from unscratch.comparison.entries import Entry, parse_entries
from unscratch.errors import InputError
from unscratch.method import Paper
from unscratch.options import Value, suggestion


@dataclass(frozen=True, kw_only=True)
class Preset:
    name: str
    experiment: str
    """Where the paper has it, and what it is."""
    damage: Mapping[str, Value]
    """The fields of a `Mixture`."""
    methods: str
    """As `parse_entries` reads them. The first is one of the paper's own."""
    deviations: str
    """Sentences on where this differs from what the paper did."""

    @property
    def entries(self) -> list[Entry]:
        return parse_entries(self.methods)

    @property
    def paper(self) -> Paper:
        paper = self.entries[0].method.paper
        assert paper is not None
        return paper

    @property
    def title(self) -> str:
        return f"{self.paper.authors_and_year}, {self.experiment}"


PRESETS = (
    Preset(
        name="li-zeng",
        experiment="Figure 2: scratches",
        damage={"scratches": 0.1},
        methods="tv:paper=true:iterations=1000,wavelet:paper=true,framelet:paper=true,"
        "bm3d:paper=true:patch=8",
        deviations="The paper's scratches are unpublished, so these are seeded ones over 10% of "
        "the picture. BM3D is Unscratch's own implementation. Every method starts from a smooth "
        "fill, where the paper starts BM3D from cubic interpolation.",
    ),
    Preset(
        name="dong",
        experiment="Table 1: impulses and noise",
        damage={"impulses": 0.2, "noise": 10.0},
        methods="blind/frame,blind/frame-dct,blind/l1,blind/two-stage:detector=acwmf,"
        "blind/two-stage:detector=rold",
        deviations="This is the column for 20% random-valued impulses and noise of 10; the others "
        "have 10% or 40%, and no noise. The weights follow from the damage measured, where the "
        "paper picks them from a short list. The paper does not give its Bregman penalty. Its "
        "rival ROLD-ERR is left out.",
    ),
    Preset(
        name="li-shen-suter",
        experiment="Table III: missing pixels",
        damage={"missing": 0.5},
        methods="adaptive-dct:size=7,framelet:p=1",
        deviations="This is the case of 50% missing; the others have 30% and 70%. The method "
        "framelet stands in for the paper's rival SF, and SF-LDCT and MCA are left out. The paper "
        "does not give the noise level in its weights, and its stop rule, too loose as printed, is "
        "tightened.",
    ),
    Preset(
        name="li-yao",
        experiment="Figure 2: Model I against total variation",
        damage={"scratches": 0.05, "text": 0.06, "ink": "black"},
        methods="diffusion:energy=log:time_step=10:iterations=100:start=black,"
        "diffusion:energy=tv:time_step=10:iterations=100:start=black",
        deviations="The paper's masks are unpublished, so these are seeded black scratches and "
        "text. Its ISNR is printed with unsquared norms, which gives half of the figure here.",
    ),
    Preset(
        name="wang",
        experiment="Experiment 2: missing pixels",
        damage={"missing": 0.3},
        methods="heaviside,thin-plate,framelet:p=1,tv",
        deviations="This is the case of 30% missing; the other has 50%. The methods framelet and "
        "tv stand in for the paper's rivals FRAMC and FTV, and thin-plate is added to show the "
        "spline without its edges. The paper solves 128×128 pixels at once; this works in local "
        "windows, with weights of its own.",
    ),
)


def preset_named(name: str) -> Preset:
    for preset in PRESETS:
        if preset.name == name:
            return preset
    names = (preset.name for preset in PRESETS)
    raise InputError(f"There is no preset {name!r}; {suggestion(name, names)}")
