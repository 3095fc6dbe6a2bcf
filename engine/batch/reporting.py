"""Puts what became of each photo of a batch into its report."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

from unscratch.batch.outcome import Outcome, State
from unscratch.batch.plan import Batch
from unscratch.batch.run import short_name
from unscratch.errors import InputError
from unscratch.files.paths import is_file
from unscratch.sheet.report import Figures, Report, figures_of
from unscratch.store.store import Store

_NOT_KEPT = "An earlier run made it. Its changes are not shown, since it has no project."


@contextmanager
def reporting(batch: Batch, say: Callable[[str], None]) -> Iterator[Callable[[Outcome], None]]:
    """Give a function that takes each outcome. The report, if any, is written at the end."""
    if batch.report is None:
        yield lambda outcome: None
        return
    with closing(Report(batch.report, batch.source.resolve().name)) as report:
        yield lambda outcome: report.add(short_name(outcome, batch), *_reported(outcome))
        if report.has_figures or not is_file(report.path):
            report.write()
            say(f"The changes are shown in '{report.path}'.")
        else:
            say(f"This run has no changes to show, so '{report.path}' is left as it is.")


def _reported(outcome: Outcome) -> tuple[list[str], Figures | None]:
    """Sentences and tiles. For an output of an earlier run, the tiles come from its project."""
    if outcome.state is State.FAILED:
        return ["Failed.", *outcome.messages], None
    if outcome.state is not State.KEPT:
        return [*outcome.messages], outcome.figures
    store, path = Store(), outcome.job.project
    if path is None or store.header(path) is None:
        return [_NOT_KEPT], None
    try:
        project = store.open_project(path).project
    except InputError as error:
        return [str(error)], None
    return [], figures_of(project.photo, project.work)
