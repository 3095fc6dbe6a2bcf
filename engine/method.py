"""What a method is: a generator of iterates over one small region, and its options."""

import enum
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, wraps
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from unscratch.arrays import Floats, Mask, Planes
from unscratch.errors import InputError
from unscratch.operators.morphology import depth
from unscratch.operators.smooth_fill import smooth_fill
from unscratch.options import Option, build, describe, suggestion

Options = TypeVar("Options")


@dataclass(frozen=True)
class Problem:
    """One region to repair. It always holds some known pixels, and may be as thin as one."""

    observed: Planes
    """Scaled so that the brightest known value is 255, and zero where missing. With
    `Method.opponent`, plane 0 is the channels' mean and the others are colour differences."""

    missing: Mask

    wanted: Mask
    """The pixels that the driver will keep. Other missing pixels belong to neighbouring regions:
    they need a plausible value, but no effort."""

    grey_level: float = 1.0
    """The size in `observed` of 1/255 of nominal white, for options given in grey levels."""

    def initial_guess(self) -> Planes:
        """A smooth interpolation of the known pixels, in a new array."""
        return smooth_fill(self.observed, self.missing)

    def with_known(self, estimate: Planes) -> Planes:
        """The estimate where pixels are missing and the data elsewhere, in a new array."""
        return np.where(self.missing, estimate, self.observed)

    @cached_property
    def depth(self) -> Floats:
        """Each pixel's distance to the nearest known one: about half a hole's width at most."""
        return depth(self.missing)


class Iterate(NamedTuple):
    """A method's latest estimate. It may reuse the arrays once it is resumed."""

    image: Planes
    progress: float
    found: Mask | None = None
    """The damage that a blind method has found so far."""


Solver = Callable[[Problem, Options], Iterator[Iterate]]


def at_least(side: int) -> Callable[[Solver[Options]], Solver[Options]]:
    """Let a solver assume a region this large, by mirroring a smaller one."""

    def decorate(solve: Solver[Options]) -> Solver[Options]:
        @wraps(solve)
        def solve_padded(problem: Problem, options: Options) -> Iterator[Iterate]:
            height, width = problem.missing.shape
            if min(height, width) < side:
                padding = (0, max(side - height, 0)), (0, max(side - width, 0))
                problem = Problem(
                    np.pad(problem.observed, ((0, 0), *padding), mode="symmetric"),
                    np.pad(problem.missing, padding, mode="symmetric"),
                    np.pad(problem.wanted, padding),
                    problem.grey_level,
                )
            for image, progress, found in solve(problem, options):
                found = None if found is None else found[:height, :width]
                yield Iterate(image[:, :height, :width], progress, found)

        return solve_padded

    return decorate


@dataclass(frozen=True, kw_only=True)
class Paper:
    """Where a method was published."""

    authors: tuple[str, ...]
    """Each as initials and a surname. The last may be "others"."""
    title: str
    venue: str
    year: int
    volume: int | None = None
    issue: int | None = None
    doi: str = ""
    is_conference: bool = False
    topic: str = ""
    """A word or two, only for a paper whose experiments Unscratch reproduces. Its methods are then
    listed together, and are among "the papers' methods"."""

    @property
    def surnames(self) -> list[str]:
        return [author.rpartition(" ")[2] for author in self.authors]

    @property
    def authors_and_year(self) -> str:
        """Such as "Li and Zeng 2014"."""
        names = self.surnames
        are_many = len(names) > 3 or "others" in names
        return f"{f'{names[0]} et al.' if are_many else _listed(names)} {self.year}"

    @property
    def citation(self) -> str:
        volume = f" {self.volume}" if self.volume else ""
        issue = f"({self.issue})" if self.issue else ""
        return f"{_listed(self.authors)}, {self.title}, {self.venue}{volume}{issue}, {self.year}."


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


class Kind(enum.Enum):
    """How a method works. Each value heads a list of methods."""

    AUTOMATIC = "Unscratch's own"
    PATCHES = "Copying patches"
    NETWORK = "Neural networks"
    TRANSPORT = "Carrying edges inwards"
    INTERPOLATION = "Smooth interpolation"
    OTHER = "Other methods"


@dataclass(frozen=True, kw_only=True)
class Method(Generic[Options]):
    """A way to repair. `name`, `summary`, `citation` and `options` are public."""

    name: str
    summary: str
    citation: str = ""
    """Give it only for a method without a `paper`."""
    paper: Paper | None = field(default=None, repr=False)
    kind: Kind = field(default=Kind.OTHER, repr=False)
    options_type: type[Options] = field(repr=False)
    solve: Solver[Options] = field(repr=False)

    margin: Callable[[Options, int], int] = field(default=lambda options, depth: 16, repr=False)
    """Pixels of context around the damage, given about half the width of its widest hole."""

    changes_known: Callable[[Options], bool] = field(default=lambda options: False, repr=False)
    """Whether these options denoise or deblur, so that the whole picture is worked on."""

    obstacle: Callable[[Options], str | None] = field(default=lambda options: None, repr=False)
    """A sentence saying why these options cannot run, such as a missing file, or else None."""

    opponent: bool = field(default=True, repr=False)
    """Work on brightness and colour differences, rather than on the picture's own channels."""

    tile: int = field(default=256, repr=False)
    """The longest side of a region, before its margin."""

    halves_lone_region: bool = field(default=False, repr=False)
    """Whether thin damage that fits one tile is cut in two, so that it has two cores."""

    widest_hole: int = field(default=512, repr=False)
    """The longest side of a wide hole that is solved in one piece, rather than in tiles."""

    def __post_init__(self) -> None:
        if self.paper is not None:
            object.__setattr__(self, "citation", self.paper.citation)

    @property
    def doi(self) -> str:
        return self.paper.doi if self.paper else ""

    @property
    def is_from_the_papers(self) -> bool:
        return bool(self.paper and self.paper.topic)

    @property
    def group(self) -> str:
        """The heading that it is listed under: its paper if that is reproduced, or its kind."""
        if self.paper and self.paper.topic:
            return f"{self.paper.authors_and_year}: {self.paper.topic}"
        return self.kind.value

    @property
    def options(self) -> tuple[Option, ...]:
        return describe(self.options_type)

    def configured(self, given: Mapping[str, object]) -> Options:
        """Options that are ready to run, from values or their text."""
        options = build(self.options_type, given, self.name)
        if message := self.obstacle(options):
            raise InputError(message)
        return options


def named(name: str, among: Sequence[Method[Any]], kind: str = "method") -> Method[Any]:
    for method in among:
        if method.name == name:
            return method
    names = (method.name for method in among)
    raise InputError(f"There is no {kind} {name!r}; {suggestion(str(name), names)}")
