"""Carries out a batch's plan, here or on a cluster."""

import threading
from collections.abc import Callable, Generator
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from pathlib import Path

from unscratch.batch.cluster import connected, run_on_cluster
from unscratch.batch.file_job import FileJob
from unscratch.batch.journal import Journal
from unscratch.batch.listing import skipped_message
from unscratch.batch.local import run_locally
from unscratch.batch.outcome import Outcome, State, failure, left_proposals
from unscratch.batch.plan import Batch, BatchPlan
from unscratch.batch.restore_task import RestoreTask, with_absolute_paths
from unscratch.detection import backbone
from unscratch.errors import InputError
from unscratch.files.atomic import check_folder, commit, discard, partial_for, remove_abandoned
from unscratch.files.paths import native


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

        journal, recipe = Journal(batch.target, batch.recipe), with_absolute_paths(batch.recipe)
        tasks: dict[FileJob, RestoreTask] = {}
        for job in plan.file_jobs:
            try:
                if journal.is_finished(job) and not batch.redo:
                    yield Outcome(job, State.KEPT)
                    continue
                if job.project and journal.is_foreign(job.project) and not batch.redo:
                    on_notice(f"'{job.project}' may hold your own work, so it is left as it is.")
                    job = replace(job, project=None)
                tasks[job] = RestoreTask(job, recipe, partial_for(job.target))
                stack.callback(discard, tasks[job].partial)
            except InputError as error:
                yield failure(job, str(error))

        if client is None:
            if batch.recipe.detects and any(job.mask is None for job in tasks):
                backbone.fetch_for_workers()
            outcomes = run_locally([*tasks.values()], batch.jobs, cancel)
        else:
            outcomes = run_on_cluster(client, [*tasks.values()], batch.jobs, cancel, on_notice)
        for outcome in stack.enter_context(closing(outcomes)):
            yield _committed(outcome, tasks[outcome.job].partial, journal)


def _committed(outcome: Outcome, partial: Path, journal: Journal) -> Outcome:
    if outcome.state is not State.FAILED:
        journal.record(outcome.job, partial)
        try:
            commit(partial, outcome.job.target)
        except InputError as error:
            return failure(outcome.job, str(error))
    return outcome


def short_name(outcome: Outcome, batch: Batch) -> str:
    """A photo's path within the batch's folder."""
    source, root = outcome.job.source, batch.source.resolve()
    return str(source.relative_to(root) if source.is_relative_to(root) else source)


def report(outcome: Outcome, batch: Batch) -> str:
    """One line on what became of a photo."""
    left = [left_proposals(outcome.proposals) + "."] if outcome.proposals else []
    state = f"{short_name(outcome, batch)} {outcome.state.value}."
    return " ".join([state, *outcome.messages, *left])
