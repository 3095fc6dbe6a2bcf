"""Carries out a batch's plan, here or on a cluster."""

import threading
from collections.abc import Callable, Generator
from contextlib import ExitStack, closing, suppress
from dataclasses import replace

from unscratch.batch.cluster import connected, run_on_cluster
from unscratch.batch.file_job import FileJob
from unscratch.batch.listing import skipped_message
from unscratch.batch.local import run_locally
from unscratch.batch.outcome import Outcome, State, failure, left_proposals
from unscratch.batch.plan import Batch, BatchPlan
from unscratch.batch.restore_task import RestoreTask, with_absolute_paths
from unscratch.batch.resuming import Progress
from unscratch.detection import backbone
from unscratch.errors import InputError
from unscratch.files.atomic import check_folder, discard, partial_for, remove_abandoned
from unscratch.files.paths import native
from unscratch.store.store import Store


def run_batch(
    batch: Batch,
    plan: BatchPlan,
    cancel: threading.Event | None = None,
    on_notice: Callable[[str], None] = lambda message: None,
) -> Generator[Outcome, None, None]:
    """Give an outcome for everything in the plan, as each becomes known.

    Closing the generator stops the work. So does setting `cancel`, which raises `CancelledError`.
    """
    cancel = cancel or threading.Event()
    with ExitStack() as stack:
        client = None
        if batch.scheduler is not None:
            client = stack.enter_context(connected(batch.scheduler))
        check_folder(batch.target)
        if plan.skipped_files:
            on_notice(skipped_message(plan.skipped_files))
        yield from plan.failures
        for folder in {job.target.parent for job in plan.file_jobs}:
            # Workers make no folders: one that does not share the path then fails, as it should.
            with suppress(OSError):  # Each of its files will say why it cannot be written.
                native(folder).mkdir(parents=True, exist_ok=True)
                remove_abandoned(native(folder))

        store, recipe = Store(), with_absolute_paths(batch.recipe)
        progress = Progress(store, batch.target, batch.recipe)
        tasks: dict[FileJob, RestoreTask] = {}
        for planned in plan.file_jobs:
            try:
                if (
                    job := progress.remaining(progress.with_own_project(planned), batch.redo)
                ) is None:
                    yield Outcome(planned, State.KEPT)
                    continue
                if progress.is_foreign(job) and not batch.redo:
                    on_notice(f"'{job.project}' may hold your own work, so it is left as it is.")
                    job = replace(job, project=None)
                partials = [partial_for(path) for path in (job.target, job.project) if path]
                tasks[job] = RestoreTask(job, recipe, *partials, for_report=bool(batch.report))
                for partial in partials:
                    stack.callback(discard, partial)
            except InputError as error:
                yield failure(planned, str(error))

        if client is None:
            if batch.recipe.detects and any(job.mask is None for job in tasks):
                backbone.fetch_for_workers()
            outcomes = run_locally([*tasks.values()], batch.jobs, cancel)
        else:
            outcomes = run_on_cluster(client, [*tasks.values()], batch.jobs, cancel, on_notice)
        for outcome in stack.enter_context(closing(outcomes)):
            yield _committed(outcome, tasks[outcome.job], store, progress, batch.redo)


def _committed(
    outcome: Outcome, task: RestoreTask, store: Store, progress: Progress, redo: bool
) -> Outcome:
    """The record comes first and the picture last, so that a kill in between loses nothing."""
    job, output = outcome.job, outcome.output
    if output is None:
        return outcome
    if not redo and (earlier := progress.earlier_output(job, outcome.source_digest)):
        store.index.add_output(earlier)
        return Outcome(job, State.KEPT)
    try:
        is_foreign = progress.is_foreign(job)  # Someone may have begun work on it meanwhile.
        record = replace(output.record, recipe=progress.recipe_of(job))
        store.index.add_output(output._replace(record=record))
        if job.project and task.partial_project and (redo or not is_foreign):
            store.replace_project(task.partial_project, job.project, is_foreign)
        said = store.gate.commit(task.partial, job.target, job.expected)
    except InputError as error:
        return failure(job, str(error))
    return outcome._replace(messages=(*outcome.messages, *said))


def short_name(outcome: Outcome, batch: Batch) -> str:
    """A photo's path within the batch's folder."""
    source, root = outcome.job.source, batch.source.resolve()
    return str(source.relative_to(root) if source.is_relative_to(root) else source)


def report(outcome: Outcome, batch: Batch) -> str:
    """One line on what became of a photo."""
    left = [left_proposals(outcome.proposals) + "."] if outcome.proposals else []
    state = f"{short_name(outcome, batch)} {outcome.state.value}."
    return " ".join([state, *outcome.messages, *left])
