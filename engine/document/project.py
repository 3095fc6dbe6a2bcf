"""A photo with all that is kept about it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from numpy.typing import NDArray

from unscratch.arrays import Pixels
from unscratch.document.history import Edit, History, Timeline
from unscratch.document.origin import Origin
from unscratch.document.work import Work
from unscratch.files.photo import Photo


@dataclass(frozen=True, eq=False)
class Extra:
    """What another feature keeps with a project. Neither part may be changed once given."""

    data: Any = None
    """Anything that JSON holds."""
    arrays: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    """Of numbers or booleans."""


class Contents(NamedTuple):
    """A project without its photo. It can be read and changed without decoding a picture."""

    work: Work
    timeline: Timeline | None = None
    """What can be undone and redone. It counts only while `work` is its present state."""
    reference: Pixels | None = None
    """The same picture without damage, against which methods are scored."""
    extras: Mapping[str, Extra] = {}

    def edited(self, name: str, work: Work) -> "Contents":
        """After one more edit that can be undone."""
        history = History(self.work, self.timeline)
        history.do(name, work)
        return self._replace(work=work, timeline=history.timeline)

    def mapped(self, change: Callable[[Work], Work]) -> "Contents":
        """With a change made to every state of its history."""
        edits, place = History(self.work, self.timeline).timeline
        edits = tuple(Edit(name, change(work)) for name, work in edits)
        return self._replace(work=edits[place].work, timeline=Timeline(edits, place))

    def following_turn(self, followed: int, turn: int) -> "Contents":
        """Shown as the file's tag now says, unless the user has turned it in the project."""

        def turned(work: Work) -> Work:
            if (framing := work.finish.framing).orientation != followed:
                return work
            finish = replace(work.finish, framing=replace(framing, orientation=turn))
            return replace(work, finish=finish)

        return self if followed == turn else self.mapped(turned)

    def is_unchanged_from(self, other: "Contents") -> bool:
        same_extras = self.extras is other.extras or not (self.extras or other.extras)
        return self.work is other.work and self.reference is other.reference and same_extras


@dataclass(frozen=True)
class Project:
    photo: Photo
    origin: Origin
    work: Work
    notes: tuple[str, ...] = ()
    """Sentences to show on opening."""
    reference: Pixels | None = field(default=None, repr=False)
    extras: Mapping[str, Extra] = field(default_factory=dict)
    timeline: Timeline | None = field(default=None, repr=False)

    @property
    def contents(self) -> Contents:
        return Contents(self.work, self.timeline, self.reference, self.extras)

    def holding(self, contents: Contents) -> "Project":
        return replace(self, **contents._asdict())
