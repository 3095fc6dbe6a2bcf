"""Compares methods over a folder of clean pictures, and writes a paper's tables."""

import argparse
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import combinations
from pathlib import Path

from tqdm import tqdm

from unscratch.app.cli.comparing.entries import (
    provenance,
    reject_flags,
    requested_entries,
    requested_mixture,
)
from unscratch.app.cli.console import DONE, FAILED, print_above_bar, print_message
from unscratch.batch.cluster import SchedulerLost
from unscratch.batch.comparing.cell import CellTask
from unscratch.batch.comparing.plan import FolderComparison, plan
from unscratch.batch.comparing.run import run_cells
from unscratch.comparison.exports.text_tables import aligned
from unscratch.comparison.summary import Cell, Summary
from unscratch.errors import InputError
from unscratch.files.atomic import check_folder, check_target, replacing, same_file

Table = tuple[Callable[[Summary, Path], None], Path]


def run(arguments: argparse.Namespace) -> int:
    for_pictures = ("reference", "other_damage", "within", "html", "animation")
    reject_flags(arguments, for_pictures, "is for one picture, not a folder of clean ones")
    if arguments.output is None:
        raise InputError("Give a folder for the tables with -o.")
    entries, _, imported = requested_entries(arguments)
    comparison = FolderComparison(
        source=arguments.input,
        target=arguments.output,
        entries=entries,
        mixture=requested_mixture(arguments),
        masks=arguments.masks or arguments.mask,
        invert_mask=arguments.invert_mask,
        imported=imported,
        results=arguments.save_results,
        jobs=arguments.jobs,
        scheduler=arguments.scheduler,
        redo=arguments.redo,
    )
    tasks = plan(comparison, print_message)
    tables = _tables(arguments, tasks)
    made = replace(
        provenance(arguments, comparison.mixture), entries=entries, is_seeded_by_name=True
    )
    try:
        summary = Summary(_cells(comparison, tasks), made)
    except SchedulerLost as error:
        print_message(str(error))
        return FAILED
    for write, path in tables:
        with replacing(path) as partial:
            write(summary, partial)
    print(aligned(summary.means()), *summary.notes(), sep="\n")
    return FAILED if any(cell.error for cell in summary.cells) else DONE


def _tables(arguments: argparse.Namespace, tasks: Sequence[CellTask]) -> list[Table]:
    folder: Path = arguments.output
    tables: list[Table] = [
        (Summary.write_csv, arguments.csv or folder / "table.csv"),
        (Summary.write_markdown, arguments.markdown or folder / "table.md"),
        (Summary.write_latex, arguments.latex or folder / "table.tex"),
        (Summary.write_json, arguments.json or folder / "table.json"),
        (Summary.write_bibtex, arguments.bibtex or folder / "table.bib"),
        (Summary.write_cells, folder / "scores.csv"),
    ]
    for (_, first), (_, second) in combinations(tables, 2):
        if same_file(first, second):
            raise InputError(f"Two exports cannot both be written to '{first}'.")
    check_folder(folder)
    inputs = {each for task in tasks for each in (task.picture.path, task.picture.mask)}
    inputs |= {task.source for task in tasks if isinstance(task.source, Path)}
    for _, path in tables:
        check_target(path, inputs, arguments.overwrite)
    return tables


def _cells(comparison: FolderComparison, tasks: Sequence[CellTask]) -> list[Cell]:
    """In the tasks' order, however they finish."""

    cells = {}
    with (
        tqdm(total=len(tasks), unit="cell", desc="Comparing", disable=None, leave=False) as bar,
        closing(run_cells(comparison, tasks, print_above_bar)) as stream,
    ):
        for cell in stream:
            cells[cell.picture, cell.method] = cell
            bar.update()
            if cell.error:
                print_above_bar(f"'{cell.method}' failed on '{cell.picture}': {cell.error}")
    return [cells[task.picture.name.as_posix(), task.label] for task in tasks]
