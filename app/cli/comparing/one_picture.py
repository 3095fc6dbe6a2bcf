"""Compares methods on one damaged picture, and exports the outcome."""

import argparse
from collections.abc import Sequence
from itertools import combinations
from pathlib import Path

import numpy as np

from unscratch.app.cli.comparing.entries import reject_flags, requested_entries
from unscratch.app.cli.console import DONE, FAILED, print_message, progress_bar
from unscratch.comparison.captions import conclusion
from unscratch.comparison.case import Case
from unscratch.comparison.exports import formats
from unscratch.comparison.exports.formats import ExportFormat
from unscratch.comparison.exports.full_size import file_names, lossless_extension, write_result
from unscratch.comparison.exports.subject import ExportSource
from unscratch.comparison.exports.tables import cells
from unscratch.comparison.exports.text_tables import aligned
from unscratch.comparison.run import Comparison
from unscratch.errors import InputError, printable
from unscratch.files.atomic import check_folder, check_target, same_file
from unscratch.files.masks import mask_hint, read_mask
from unscratch.files.photo import Photo
from unscratch.files.pictures import read


def run(arguments: argparse.Namespace) -> int:
    for_folders = ("masks", "damage", "jobs", "scheduler", "redo")
    reject_flags(arguments, for_folders, f"is for a folder, and '{arguments.input}' is none")
    entries, sweeps, imported = requested_entries(arguments)
    if not arguments.mask and not all(entry.blind for entry in entries):
        raise InputError("Give the damage's mask with --mask, or name only blind methods.")
    inputs = [arguments.input, arguments.mask, arguments.reference, *imported.values()]
    exports = _exports(arguments, inputs)
    photo = read(arguments.input)
    comparison = Comparison(_case(arguments, photo), entries, not arguments.no_estimate)
    comparison.sweeps = sweeps
    for label, path in imported.items():
        comparison.add_picture(label, read(path))
    pictures = _picture_paths(arguments, comparison, photo, inputs)
    for first, second in combinations([*pictures, *(path for _, path in exports)], 2):
        if same_file(first, second):
            raise InputError(f"Two exports cannot both be written to '{first}'.")

    for note in filter(None, [*photo.notes, mask_hint(comparison.case.mask)]):
        print_message(note)
    if imported and not arguments.reference:
        print_message("Another program's result can be scored only against a --reference.")
    with progress_bar("Comparing") as show:
        comparison.run(watch=show)
    _print_outcome(comparison)
    subject = ExportSource(comparison, arguments.input.name)
    for export, path in exports:
        export.write(path, subject)
    saved = zip(pictures, comparison.results, strict=False)
    lost = [write_result(path, result, photo) for path, result in saved if result.step]
    for message in next(iter(lost), []):
        print_message(message)
    return FAILED if any(result.error for result in comparison.results) else DONE


def _case(arguments: argparse.Namespace, photo: Photo) -> Case:
    if arguments.mask:
        mask = read_mask(arguments.mask, like=photo, invert=arguments.invert_mask)
    else:
        mask = np.zeros(photo.pixels.shape[:2], bool)
    reference = read(arguments.reference) if arguments.reference else None
    return Case(photo, mask, reference)


def _exports(
    arguments: argparse.Namespace, inputs: Sequence[Path | None]
) -> list[tuple[ExportFormat, Path]]:
    """The files to write, checked before any work is done."""
    asked = [
        (formats.JSON, arguments.json),
        (formats.CSV, arguments.csv),
        (formats.MARKDOWN, arguments.markdown),
        (formats.LATEX, arguments.latex),
        (formats.SHEET, arguments.output),
        (formats.REPORT, arguments.html),
        (formats.ANIMATION, arguments.animation),
    ]
    targets = [(export, path) for export, path in asked if path]
    for export, path in targets:
        export.check(path)
        check_target(path, inputs, arguments.overwrite)
    return targets


def _picture_paths(
    arguments: argparse.Namespace,
    comparison: Comparison,
    photo: Photo,
    inputs: Sequence[Path | None],
) -> list[Path]:
    """One for each result, if they are to be saved."""
    if arguments.save_results is None:
        return []
    check_folder(arguments.save_results)
    stem, extension = arguments.input.stem, lossless_extension(photo)
    names = file_names([result.entry.label for result in comparison.results])
    paths = [arguments.save_results / f"{stem}-{name}{extension}" for name in names]
    for path in paths:
        check_target(path, inputs, arguments.overwrite)
    return paths


def _print_outcome(comparison: Comparison) -> None:
    print(aligned(cells(comparison)))
    for message in conclusion(comparison):
        print(printable(message))
    for result in comparison.results:
        if result.error:
            print_message(f"'{result.entry.label}' failed: {result.error}")
