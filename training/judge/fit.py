"""Fits the judge of finds and its thresholds. Searches are kept, so a second run is quick."""

import argparse
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
from scipy.special import expit

from training.judge import thresholds
from training.judge.cases import Case, Cases
from training.judge.examples import Example
from training.judge.labels import FOLDS
from training.judge.networks import Rows, Settings, fitted, together
from training.learner import use_one_thread
from unscratch.arrays import Floats
from unscratch.detection.decision import Thresholds
from unscratch.detection.findings import DEFAULT_SENSITIVITY
from unscratch.detection.judge import (
    WEIGHTS_FILE,
    Ensemble,
    Judge,
    company,
    first_logits,
    own_inputs,
)
from unscratch.detection.overview import TOKEN_CHANNELS
from unscratch.detection.search import EMBEDDING_CHANNELS

_ALONE, _IN_COMPANY = Settings(64, 2400, 0.8), Settings(32, 1400, 0.4)
_EMBEDDING_DROPOUT, _TOKEN_DROPOUT = 0.15, 0.45
# Of a real photo's unlabelled finds: how many the built-in judge learns from the large model's,
# and what each counts beside a labelled one.
_TAUGHT, _TAUGHT_WEIGHT = 60, 0.15

Taught = Mapping[str, Floats]


def examples_of(cases: Cases, chosen: Iterable[Case], has_overview: bool) -> list[Example]:
    every = (Example.of(cases, case, has_overview) for case in chosen)
    return [each for each in every if each is not None]


def fitted_judge(
    examples: Sequence[Example], taught: Taught, effort: float = 1
) -> tuple[Judge, list[Floats]]:
    """Also gives each example's logits by the members that never saw it."""
    lessons = [_lessons(each, taught) for each in examples]

    def ensemble(inputs: Iterable[Floats], dropout: Floats, settings: Settings) -> Ensemble:
        rows = [Rows(own, *rest) for own, (_, *rest) in zip(inputs, lessons, strict=True)]
        folds = np.repeat([each.fold for each in examples], [len(each.targets) for each in rows])
        every = Rows.joined(rows)
        dropout = np.pad(dropout, (every.inputs.shape[1] - len(dropout), 0))
        settings = settings._replace(steps=max(10, round(effort * settings.steps)))
        others = (Rows._make(each[folds != fold] for each in every) for fold in range(FOLDS))
        return together([fitted(each, dropout, settings, seed) for seed, each in enumerate(others)])

    tokens = TOKEN_CHANNELS * (examples[0].overview is not None)
    dropout = np.repeat([_EMBEDDING_DROPOUT, _TOKEN_DROPOUT], [EMBEDDING_CHANNELS, tokens])
    pairs = list(zip(examples, (chosen for chosen, *_ in lessons), strict=True))
    inputs = (own_inputs(each.table.only(chosen), each.overview) for each, chosen in pairs)
    alone = ensemble(inputs, dropout.astype(np.float32), _ALONE)

    def in_company_inputs(each: Example) -> Floats:
        return company(each.table, first_logits(alone.member(each.fold), each.table, each.overview))

    seconds = [in_company_inputs(each) for each in examples]
    inputs = (own[chosen] for own, (_, chosen) in zip(seconds, pairs, strict=True))
    in_company = ensemble(inputs, np.empty(0, np.float32), _IN_COMPANY)
    logits = [in_company.member(e.fold).logits(x) for e, x in zip(examples, seconds, strict=True)]
    decision = np.array(thresholds.fitted(examples, logits), np.float32)
    return Judge(alone, in_company, decision), logits


def _lessons(example: Example, taught: Taught) -> tuple[np.ndarray, Floats, Floats]:
    """The finds to learn from, their targets and their weights."""
    chosen, weights = example.lessons()
    targets = example.targets[chosen]
    if (logits := taught.get(example.case.name)) is not None:
        more = example.drawn(example.targets < 0, _TAUGHT)
        chosen, targets = np.append(chosen, more), np.append(targets, expit(logits[more]))
        weights = np.append(weights, np.full(len(more), _TAUGHT_WEIGHT))
    return chosen, targets.astype(np.float32), weights.astype(np.float32)


def fit(cases: Cases, output: Path, effort: float = 1) -> None:
    teachers = examples_of(cases, cases, has_overview=True)
    large, logits = fitted_judge(teachers, {}, effort)
    _report("With the large model", teachers, logits, large)
    by_name = {each.case.name: (each, own) for each, own in zip(teachers, logits, strict=True)}
    pupils = examples_of(cases, cases, has_overview=False)
    taught = {
        each.case.name: each.taught_by(*by_name[each.case.name])
        for each in pupils
        if each.case.kind in ("real", "rescanned") and each.case.name in by_name
    }
    built_in, logits = fitted_judge(pupils, taught, effort)
    _report("Without it", pupils, logits, built_in)
    arrays = large.arrays(has_overview=True) | built_in.arrays(has_overview=False)
    np.savez_compressed(output / WEIGHTS_FILE, allow_pickle=False, **arrays)


def _report(
    title: str, examples: Sequence[Example], logits: Sequence[Floats], judge: Judge
) -> None:
    """Out of fold: the shares of the known damage, and of the known picture, that are repaired."""
    print(f"{title}: thresholds {judge.thresholds.round(2)}")
    decision = Thresholds(*judge.thresholds.tolist())
    groups: dict[str, list[Floats]] = {}
    for each, own in zip(examples, logits, strict=True):
        group = each.case.photo.split("/")[0] if each.case.kind == "real" else each.case.kind
        is_repaired = decision.needed(own, each.table.changes) <= DEFAULT_SENSITIVITY
        groups.setdefault(group, []).append(np.stack([each.targets, is_repaired, own]))
    for group, parts in groups.items():
        targets, is_repaired, own = np.hstack(parts)
        counts = (f"{is_repaired[targets == k].sum():.0f}/{np.sum(targets == k)}" for k in (1, 0))
        loss = np.logaddexp(0, own * (1 - 2 * targets))[targets >= 0].sum()
        print("  {:11} damage {:>13}  picture {:>12}".format(group, *counts), f" loss {loss:.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", type=Path, help="a folder for each source in labels.json")
    parser.add_argument("photos", type=Path, help="the photos that training.fetch wrote")
    parser.add_argument("work", type=Path, help="a folder for the searches, of 5 GB")
    parser.add_argument("-o", "--output", type=Path, default=Path("resources"), help="a folder")
    arguments = parser.parse_args()
    use_one_thread()
    fit(Cases(arguments.sources, arguments.photos, arguments.work), arguments.output)


if __name__ == "__main__":
    main()
