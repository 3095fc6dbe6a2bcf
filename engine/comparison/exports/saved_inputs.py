"""Saves what a comparison in the window was made from, so that a command can make it again."""

import hashlib
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from unscratch.arrays import Mask, Pixels
from unscratch.comparison.case import Case
from unscratch.comparison.entries import Entry
from unscratch.comparison.exports.full_size import file_names, lossless_extension, write_result
from unscratch.comparison.exports.provenance import Provenance
from unscratch.comparison.presets import Preset
from unscratch.comparison.run import Comparison
from unscratch.errors import InputError
from unscratch.files.atomic import check_folder
from unscratch.files.photo import Photo
from unscratch.store.api import write
from unscratch.synthetic.mixture import Mixture, damaged


@dataclass(frozen=True)
class Inputs:
    """What the window knows of a comparison, beyond its case."""

    photo: Photo
    reference: Pixels | None = None
    mixture: Mixture | None = None
    """The damage that was once added to the reference. The photo may have been edited since."""
    preset: Preset | None = None


def save_inputs(comparison: Comparison, inputs: Inputs, parent: Path) -> tuple[Path, Provenance]:
    """Write them to a folder inside `parent`. Give it, and a command to be run from `parent`.

    The folder is named after its contents, so reports of one comparison share it, and a later
    report never changes the inputs of an earlier one.
    """
    case, photo, reference = comparison.case, inputs.photo, inputs.reference
    imported = [each for each in comparison.results if not isinstance(each.entry, Entry)]
    changes = (patch for each in imported for patch in each.iterates.patches())
    digest = _digest(
        case.pixels,
        case.mask,
        case.others,
        reference,
        *(a for p in changes for a in (p.where, p.values)),
    )
    folder = Path(f"comparison-inputs-{digest}")
    check_folder(parent / folder)
    (parent / folder).mkdir(exist_ok=True)

    def saved(name: str, pixels: Pixels | Mask, like: Photo | None = None) -> str:
        extension = (
            lossless_extension(like) if like else ".tif" if pixels.dtype.kind == "f" else ".png"
        )
        path = folder / f"{name}{extension}"
        write(parent / path, pixels, like=like)
        return path.as_posix()

    mixture, mask = inputs.mixture if _is_as_damaged(case, inputs) else None, None
    if mixture is not None and reference is not None:
        words = [saved("clean", reference, photo), "--damage", _damage_text(mixture, inputs.preset)]
        words += ["--preset", inputs.preset.name] if inputs.preset else []
    else:
        mask = Path(saved("mask", case.mask))
        words = [saved("damaged", case.pixels, photo), "--mask", mask.as_posix()]
        if reference is not None:
            is_alike = (reference.shape, reference.dtype) == (case.pixels.shape, case.pixels.dtype)
            words += ["--reference", saved("reference", reference, photo if is_alike else None)]
        if case.others is not None:
            words += ["--other-damage", saved("other-damage", case.others)]
        if case.within != case.frame:
            words += ["--within", ",".join(map(str, case.within))]

    labels = [each.entry.label for each in comparison.results if each not in imported]
    words += ["--methods", ",".join(labels) or "none"]
    for result, name in zip(imported, file_names([e.entry.label for e in imported]), strict=True):
        path = folder / f"result-{name}{lossless_extension(photo)}"
        write_result(parent / path, result, photo)
        # The flag divides at its first "=", and a label may begin with a dash.
        words.append(f"--result={result.entry.label.replace('=', '-')}={path.as_posix()}")
    preset = inputs.preset if mixture else None
    return folder, Provenance(
        arguments=["compare", *words], mixture=mixture, mask=mask, preset=preset
    )


def _is_as_damaged(case: Case, inputs: Inputs) -> bool:
    """Whether `--damage` on the reference gives exactly this case."""
    mixture, is_whole = inputs.mixture, case.others is None and case.within == case.frame
    if mixture is None or inputs.reference is None or not is_whole or "," in mixture.blur:
        return False
    try:
        pixels, mask = damaged(inputs.reference, mixture)
    except InputError:  # The blur's file has gone.
        return False
    return np.array_equal(mask, case.mask) and np.array_equal(pixels, case.pixels)


def _damage_text(mixture: Mixture, preset: Preset | None) -> str:
    """The seed, and whatever is not the default or would otherwise come from the preset."""
    defaults, always = asdict(Mixture()), {"seed", *(preset.damage if preset else ())}
    return ",".join(
        f"{name}={value}"
        for name, value in asdict(mixture).items()
        if name in always or value != defaults[name]
    )


def _digest(*arrays: Pixels | Mask | None) -> str:
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(repr(None if array is None else (array.shape, array.dtype)).encode())
        if array is not None:
            digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()[:8]
