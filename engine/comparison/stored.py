"""A comparison's finished results as JSON and arrays, for a project to keep.

Results are found again by what they were made from, so any scope with the same damage and the same
surroundings has them. Scores are not stored: they follow whatever the reference is then.
"""

import dataclasses
import hashlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from unscratch.arrays import Box, Mask, Pixels
from unscratch.blind.api import blind_method_named
from unscratch.comparison.case import Case
from unscratch.comparison.entries import Entry
from unscratch.comparison.imported import Imported
from unscratch.comparison.iterates import Curves
from unscratch.comparison.ranking.estimate import Estimate
from unscratch.comparison.result import Result
from unscratch.comparison.run import Comparison
from unscratch.comparison.sweeps import Sweep
from unscratch.document.fill import Patch
from unscratch.driver.steps import Step
from unscratch.inpainters.registry import method_named
from unscratch.options import build

_SURROUNDINGS = 128
_BAND = 256
# What a project that was edited, or made by a later release, can cause.
_UNUSABLE = (KeyError, IndexError, TypeError, ValueError, AttributeError, OverflowError)

# Results are stored again whenever one is added, and must not all be copied each time.
_packs: WeakKeyDictionary[Step, dict[str, Pixels]] = WeakKeyDictionary()


class Fingerprint(NamedTuple):
    damage: str
    """Of the mask and what lies around it."""
    picture: str
    """Of all that a method which changes everything is given."""
    reference: str


class SavedResults(NamedTuple):
    data: Any
    arrays: Mapping[str, Pixels]


def fingerprint(case: Case) -> Fingerprint:
    near = case.crop
    if case.has_damage:
        near = Box.around(case.mask).grown(_SURROUNDINGS, case.mask.shape)
    damage = _digest(near, case.pixels[near.slices], case.mask[near.slices])
    reference = "" if case.reference is None else _digest(near, case.reference[near.slices])
    return Fingerprint(damage, _digest(case.within, case.pixels[case.crop.slices]), reference)


def stored(comparison: Comparison, made_from: Fingerprint) -> SavedResults:
    records: list[dict[str, Any]] = []
    arrays: dict[str, Pixels] = {}
    for result in comparison.results:
        if result.step is None:
            continue
        if result.step not in _packs:
            _packs[result.step] = _packed(result.step.patches)
        own = _packs[result.step] | {"curves": np.stack(result.curves)}
        record = {"entry": _described(result.entry), "seconds": result.seconds}
        if estimate := result.estimate:
            record["estimate"] = [estimate.psnr, estimate.psnr_in_mask, estimate.seconds]
            own["errors"] = estimate.block_errors
        arrays |= {f"{name}-{len(records)}": values for name, values in own.items()}
        records.append(record)
    sweeps = [
        {"base": _described(each.base), "names": [*each.names], "values": [*each.values]}
        for each in comparison.sweeps
    ]
    return SavedResults({"made_from": [*made_from], "results": records, "sweeps": sweeps}, arrays)


def restore(comparison: Comparison, kept: SavedResults, now: Fingerprint) -> int:
    """Add the results that still hold. Give how many no longer do, or cannot be read."""
    lost = 0
    try:
        then = Fingerprint(*kept.data["made_from"])
        for number, record in enumerate(kept.data["results"]):
            arrays = {
                name.rpartition("-")[0]: values
                for name, values in kept.arrays.items()
                if name.endswith(f"-{number}")
            }
            lost += not _restored(comparison, record, arrays, then, now)
        for each in kept.data["sweeps"]:
            sweep = Sweep(_entry(each["base"]), tuple(each["names"]), tuple(each["values"]))
            for entry in sweep.entries:
                build(entry.method.options_type, entry.settings, entry.name)
            if sweep.values and any(map(comparison.result_of, sweep.entries)):
                comparison.sweeps.append(sweep)
    except _UNUSABLE:
        lost += 1
    return lost


def _restored(
    comparison: Comparison,
    record: Any,
    arrays: Mapping[str, Pixels],
    then: Fingerprint,
    now: Fingerprint,
) -> Result | None:
    try:
        named = record["entry"]
        entry = Imported(str(named["imported"])) if "imported" in named else _entry(named)
        is_local = isinstance(entry, Entry) and entry.keeps_intact_pixels
        if then.damage != now.damage or not (is_local or then.picture == now.picture):
            return None
        patches, seconds = list(_unpacked(arrays, comparison.case)), float(record["seconds"])
        curves = Curves(*arrays["curves"].astype(float).reshape(len(Curves._fields), -1))
        estimate = None
        if "estimate" in record:
            psnr, in_mask, spent = map(float, record["estimate"])
            estimate = Estimate(psnr, in_mask, spent, arrays["errors"].astype(float).ravel())
    except _UNUSABLE:
        return None
    if then.reference != now.reference:
        unknown = np.full_like(curves.isnr, np.nan)
        curves = curves._replace(psnr=unknown, psnr_in_mask=unknown, isnr=unknown)
    result = comparison.add_finished(entry, patches)
    result.seconds, result.curves, result.estimate = seconds, curves, estimate
    return result


def _described(entry: Entry | Imported) -> dict[str, Any]:
    if isinstance(entry, Imported):
        return {"imported": entry.label}
    return {"method": entry.method.name, "blind": entry.blind, "options": dict(entry.settings)}


def _entry(described: Any) -> Entry:
    """A model's or a kernel's file may have gone since, which does not spoil its result."""
    blind = bool(described["blind"])
    method = (blind_method_named if blind else method_named)(described["method"])
    options = build(method.options_type, described["options"], method.name)
    return Entry(method, {name: getattr(options, name) for name in described["options"]}, blind)


def _packed(patches: Sequence[Patch]) -> dict[str, Pixels]:
    def joined(parts: list[Pixels]) -> Pixels:
        return np.concatenate([each.ravel() for each in parts] or [np.zeros(0, bool)])

    return {
        "boxes": np.array([each.box for each in patches], np.int64).reshape(-1, 4),
        "where": np.packbits(joined([each.where for each in patches])),
        "values": joined([each.values for each in patches]),
        "found": np.packbits(joined([each.found for each in patches if each.found is not None])),
    }


def _unpacked(arrays: Mapping[str, Pixels], case: Case) -> Iterator[Patch]:
    channels = np.atleast_3d(case.pixels).shape[2]
    bits, found = (np.unpackbits(arrays[name]).view(bool) for name in ("where", "found"))
    values = arrays["values"].astype(case.pixels.dtype, copy=False).reshape(-1, channels)
    has_found = bool(len(found))
    for number, edges in enumerate(arrays["boxes"]):
        box = Box(*map(int, edges))
        if box != box.overlap(case.frame):
            raise ValueError("A patch lies outside the picture.")
        where: Mask = bits[: box.area].reshape(box.shape)
        count = np.count_nonzero(where)
        patch = Patch(box, where, values[:count].reshape(count, channels), None, number, 1)
        yield dataclasses.replace(patch, found=found[:count].reshape(count)) if has_found else patch
        bits, values, found = bits[box.area :], values[count:], found[count:]


def _digest(box: Box, *arrays: Pixels) -> str:
    digest = hashlib.sha256(repr(tuple(box)).encode())
    for array in arrays:
        for top in range(0, len(array), _BAND):
            digest.update(np.ascontiguousarray(array[top : top + _BAND]).data)
    return digest.hexdigest()[:20]
