"""Turns a folder into orders: which files are photos, their masks, and their outputs' names."""

import os
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from unscratch.batch.file_job import FileJob
from unscratch.batch.listing import caseless, list_folder, paired
from unscratch.batch.outcome import Outcome, failure
from unscratch.batch.restore_file import FileRecipe
from unscratch.batch.resuming import Progress
from unscratch.errors import InputError
from unscratch.files import pictures
from unscratch.files.atomic import same_file
from unscratch.files.masks import read_mask
from unscratch.files.paths import is_folder
from unscratch.project.names import PROJECT_EXTENSION
from unscratch.store.store import Store


@dataclass(frozen=True, kw_only=True)
class Batch:
    source: Path
    target: Path
    masks: Path | None = None
    """A folder of masks named as the photos are, one mask for all, or None to detect."""
    extension: str | None = None
    """Of the outputs. By default each keeps its own."""
    recipe: FileRecipe = field(default_factory=FileRecipe)
    jobs: int | None = None
    scheduler: str | None = None
    overwrite: bool = False
    """Allow outputs to replace inputs."""
    redo: bool = False
    projects: bool = False
    """Keep each photo's repairs as a project beside its output."""
    report: Path | None = None
    """Where the sheet of changes is to go. Outcomes then come with their tiles."""


class BatchPlan(NamedTuple):
    file_jobs: list[FileJob]
    failures: list[Outcome]
    """Photos without a mask, and folders that cannot be listed."""
    skipped_files: list[Path]

    @property
    def size(self) -> int:
        return len(self.file_jobs) + len(self.failures)


def plan(batch: Batch) -> BatchPlan:
    """Check what can be checked before any work, and list the work. Paths come out absolute."""
    _check(batch)
    source, target = batch.source.resolve(), batch.target.resolve()
    masks = batch.masks.resolve() if batch.masks else None
    names, skipped_files, unlisted = list_folder(source, {target, masks})
    failures = _failures(source, unlisted)
    if source == target:
        ours = Progress(Store(), target, batch.recipe).outputs_among(
            [source / name for name in names]
        )
        names = [name for name in names if source / name not in ours]
    if masks == source:
        pairs = paired(names, names, source, beside_photos=True)
    elif masks is not None and masks.is_dir():
        drawn = list_folder(masks, {source, target})
        failures += _failures(masks, drawn.unlisted)
        pairs = paired(names, drawn.pictures, masks, beside_photos=False)
    else:
        pairs = {name: masks for name in names if source / name != masks}
    if not pairs:
        others = f", only other files such as '{skipped_files[0]}'" if skipped_files else ""
        raise InputError(f"There are no pictures in '{batch.source}'{others}.")

    file_jobs = []
    outputs = _output_names(list(pairs), batch.extension)
    projects = _project_names(outputs) if batch.projects else {}
    for (name, mask), output in zip(pairs.items(), outputs, strict=True):
        project = target / projects[output] if projects else None
        job = FileJob(source / name, target / output, mask, None, batch.overwrite, project)
        if masks is not None and mask is None:
            failures.append(failure(job, f"There is no mask of its name in '{batch.masks}'."))
        else:
            file_jobs.append(job)
    _check_no_input_is_replaced(file_jobs, failures, batch.overwrite)
    return BatchPlan(file_jobs, failures, skipped_files)


def _check(batch: Batch) -> None:
    batch.recipe.check()
    if batch.jobs is not None and batch.jobs < 1:
        raise InputError(f"The number of jobs must be 1 or more, not {batch.jobs}.")
    if batch.extension is not None:
        pictures.writer_for(batch.target / f"*{batch.extension}")
    if not is_folder(batch.source):
        problem = "is not a folder" if os.path.lexists(batch.source) else "does not exist"
        raise InputError(f"'{batch.source}' {problem}.")
    if same_file(batch.source, batch.target) and not batch.overwrite:
        raise InputError("The output folder is the input folder; add --overwrite to allow that.")
    if batch.masks is not None and not is_folder(batch.masks):
        read_mask(batch.masks)


def _failures(root: Path, unlisted: dict[Path, str]) -> list[Outcome]:
    return [failure(FileJob(root / name, root / name), why) for name, why in unlisted.items()]


def _output_names(names: list[Path], extension: str | None) -> list[Path]:
    """A different name for each, even on a disk that ignores case."""

    def preferred(name: Path) -> Path:
        if extension is None and name.suffix.lower() in pictures.WRITABLE_EXTENSIONS:
            return name
        return name.with_suffix(extension or ".tif")

    outputs = [preferred(name) for name in names]
    demand = Counter(map(caseless, outputs))
    renamed = [output != name for output, name in zip(outputs, names, strict=True)]
    taken: set[str] = set()
    for place in sorted(range(len(names)), key=renamed.__getitem__):
        name, output = names[place], outputs[place]
        if renamed[place] and demand[caseless(output)] > 1:
            output = name.with_name(name.name + output.suffix)
        stem, number = output.stem, 1
        while caseless(output) in taken:
            number += 1
            output = output.with_stem(f"{stem} ({number})")
        taken.add(caseless(output))
        outputs[place] = output
    return outputs


def _project_names(outputs: list[Path]) -> dict[Path, Path]:
    """The output's stem, or its whole name where the stem is not its own."""
    claims = Counter(caseless(name) for each in outputs for name in (each, each.with_suffix("")))
    return {
        each: each.with_name(
            (each.stem if claims[caseless(each.with_suffix(""))] == 1 else each.name)
            + PROJECT_EXTENSION
        )
        for each in outputs
    }


def _check_no_input_is_replaced(
    file_jobs: list[FileJob], failures: list[Outcome], overwrite: bool
) -> None:
    """With --overwrite, a photo may give way to its own repair, and to nothing else."""
    every = [*file_jobs, *(each.job for each in failures)]
    inputs = {path for job in every for path in (job.source, job.mask) if path}
    real = {os.path.realpath(path) for path in inputs}
    for job in file_jobs:
        if os.path.realpath(job.target) in real and not (
            overwrite and same_file(job.source, job.target)
        ):
            raise InputError(
                f"The output '{job.target}' would replace an input; choose another output folder."
            )
