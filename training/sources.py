"""Where the training photos come from. docs/detector-model.md gives their terms."""

import json
import re
from dataclasses import dataclass

from training.judge import labels


@dataclass(frozen=True)
class Source:
    name: str
    repository: str
    """OWNER/NAME on GitHub."""
    commit: str
    """In full. Git checks every file against it."""
    patterns: tuple[str, ...]
    """The files that are wanted, as globs from the repository's root."""
    least_width: int = 0
    """In pixels. Narrower clean photos are left out."""


# Each is a group of `training.photos`.
CLEAN = (
    Source(
        "scenes",
        "imazen/codec-corpus",
        "55decfe826d350815e3af3b5ac69b882fb2943d3",
        ("CID22/CID22-512/training/*.png",),
    ),
    Source(
        "portraits",
        "jforms/images",
        "7eb7278deac9251bb7d787a96c5dabf84eabb60f",
        ("congress/original/*.jpg",),
        least_width=400,
    ),
    Source(
        "streets",
        "Jitesh17/openimages-personcar-localize_and_classify",
        "3b7ac13b1c00d2106a112ea9c81ec2f966cbfe7c",
        ("data/images_val/*.jpg",),
    ),
    Source(
        "wallpapers",
        "azzamsa/ubuntu-wallpapers",
        "7cb53ad9c56a993b5f2e8d5505421f813ecfb6d2",
        ("curated/*/*.jpg",),
    ),
    Source(
        "flowers",
        "nairshanker/Final_RICEproject_ImageRecognition_flowers",
        "fdef40c52e6705b769243213cbb002805d8fdc5a",
        ("flower_photos/*/*.jpg",),
        least_width=500,
    ),
)
OUTLINES = Source(
    "outlines",
    "daniela997/FilmDamageSimulator",
    "2da9712c7cfe4a9342fd522977e2d3a705096eb7",
    ("scans/*.json",),
)
MONOCHROME_PRINTS = {"mylius": "images/mylius", "avenue": "photos"}
"""The folders of labelled sources in which the stains' networks use every photo."""


def labelled_sources() -> list[Source]:
    """The old photos that `labels.json` names, where it names a repository for them."""
    content, sources = json.loads(labels.FILE.read_text("utf-8")), []
    for name, origin in content["sources"].items():
        if "repository" in origin:
            own = (photo for photo in content["photos"] if photo.startswith(f"{name}/"))
            patterns = [re.sub(r"[*?[]", r"[\g<0>]", photo.partition("/")[2]) for photo in own]
            if name in MONOCHROME_PRINTS:
                patterns.append(f"{MONOCHROME_PRINTS[name]}/**/*.jpg")
            sources.append(Source(name, origin["repository"], origin["commit"], tuple(patterns)))
    return sources
