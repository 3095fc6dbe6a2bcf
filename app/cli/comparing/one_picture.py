"""Compares methods on one damaged picture, and exports the outcome."""

import argparse
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np

from unscratch.app.cli.comparing.entries import (
    provenance,
    reject_flags,
    requested_entries,
    requested_mixture,
)
from unscratch.app.cli.console import DONE, FAILED, print_message, progress_bar
from unscratch.arrays import Box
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
from unscratch.synthetic.mixture import Mixture, damaged


def run(arguments: argparse.Namespace) -> int:
    for_folders = ("masks", "jobs", "scheduler", "redo")
    reject_flags(arguments, for_folders, f"is for a folder, and '{arguments.input}' is none")
    entries, sweeps, imported = requested_entries(arguments)
    is_clean = arguments.damage is not None or arguments.preset is not None
    mixture = requested_mixture(arguments) if is_clean else None
    if is_clean:
        reject_flags(
            arguments,
            ("reference",),
            "cannot go with --damage or --preset, which take the input for the clean picture",
        )
    elif not arguments.mask and not all(entry.blind for entry in entries):
        raise InputError("Give the damage's mask with --mask, or name only blind methods.")
    inputs = [arguments.input, arguments.mask, arguments.reference, arguments.other_damage]
    inputs += imported.values()
    exports = _exports(arguments, inputs)
    photo = read(arguments.input)
    comparison = Comparison(_case(arguments, photo, mixture), entries, not arguments.no_estimate)
    comparison.sweeps = sweeps
    for label, path in imported.items():
        comparison.add_picture(label, read(path))
    pictures = _picture_paths(arguments, comparison, photo, inputs)
    for first, second in combinations([*pictures, *(path for _, path in exports)], 2):
        if same_file(first, second):
            raise InputError(f"Two exports cannot both be written to '{first}'.")

    hint = None if is_clean else mask_hint(comparison.case.mask)
    for note in filter(None, [*photo.notes, hint]):
        print_message(note)
    if imported and comparison.case.reference is None:
        print_message("Another program's result can be scored only against a --reference.")
    with progress_bar("Comparing") as show:
        comparison.run(watch=show)
    _print_outcome(comparison)
    subject = ExportSource(comparison, arguments.input.name, provenance(arguments, mixture))
    for export, path in exports:
        export.write(path, subject)
    saved = zip(pictures, comparison.results, strict=False)
    lost = [write_result(path, result, photo) for path, result in saved if result.step]
    for message in next(iter(lost), []):
        print_message(message)
    return FAILED if any(result.error for result in comparison.results) else DONE


def _case(arguments: argparse.Namespace, photo: Photo, mixture: Mixture | None) -> Case:
    if arguments.mask:
        mask = read_mask(arguments.mask, like=photo, invert=arguments.invert_mask)
    else:
        mask = np.zeros(photo.pixels.shape[:2], bool)
    reference = read(arguments.reference) if arguments.reference else None
    others = read_mask(arguments.other_damage, like=photo) if arguments.other_damage else None
    within = None if arguments.within is None else _box(arguments.within, mask.shape)
    if mixture is not None:
        pixels, mask = damaged(photo.pixels, mixture, mask)
        photo, reference = replace(photo, pixels=pixels), photo
    return Case(photo, mask, reference, others=others, within=within)


def _box(text: str, shape: tuple[int, ...]) -> Box:
    if edges := re.fullmatch(",".join([r"\s*(\d{1,9})\s*"] * 4), text):
        box = Box(*map(int, edges.groups()))
        if box.top < box.bottom <= shape[0] and box.left < box.right <= shape[1]:
            return box
    raise InputError(
        f"--within takes TOP,LEFT,BOTTOM,RIGHT inside the picture's {shape[1]}×{shape[0]} pixels, "
        f"not {text!r}."
    )


def _exports(
    arguments: argparse.Namespace, inputs: Sequence[Path | None]
) -> list[tuple[ExportFormat, Path]]:
    """The files to write, checked before any work is done."""
    asked = [
        (formats.JSON, arguments.json),
        (formats.CSV, arguments.csv),
        (formats.MARKDOWN, arguments.markdown),
        (formats.LATEX, arguments.latex),
        (formats.BIBTEX, arguments.bibtex),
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
