"""What became of one file of a batch."""

from collections import Counter
from collections.abc import Iterable
from enum import Enum
from typing import NamedTuple

from unscratch.batch.file_job import FileJob
from unscratch.sheet.report import Figures
from unscratch.store.index import Output


class State(Enum):
    RESTORED = "restored"
    UNCHANGED = "unchanged"
    KEPT = "already there"
    FAILED = "failed"


class Outcome(NamedTuple):
    job: FileJob
    state: State
    messages: tuple[str, ...] = ()
    proposals: int = 0
    output: Output | None = None
    """What was written, for the batch to record."""
    figures: Figures | None = None
    """Its tiles, if the batch has a report."""
    source_digest: str | None = None
    """Of the photo's stored pixels, if the output is to take its place."""


def failure(job: FileJob, message: str) -> Outcome:
    return Outcome(job, State.FAILED, (message,))


def summary(states: Iterable[State]) -> str:
    """Such as "12 restored, 3 already there, 1 failed."."""
    counts = Counter(states)
    shown = (state for state in State if counts[state] or state is State.RESTORED)
    return ", ".join(f"{counts[state]:,} {state.value}" for state in shown) + "."


def left_proposals(count: int) -> str:
    """Such as "Left 3 proposals"."""
    return f"Left {count:,} proposal{'s' * (count != 1)}"


def proposals_summary(outcomes: Iterable[Outcome], has_projects: bool) -> str | None:
    if not (counts := [outcome.proposals for outcome in outcomes if outcome.proposals]):
        return None
    photos = f"{len(counts):,} photo{'s' * (len(counts) != 1)}"
    advice = "open the output folder in the window to answer"
    advice = advice if has_projects else f"add --projects, and {advice}"
    return f"{left_proposals(sum(counts))} unrepaired in {photos}; {advice}."
