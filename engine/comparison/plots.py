"""The plots that the window and the report both draw."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from unscratch.arrays import Numbers
from unscratch.comparison.iterates import Curves
from unscratch.comparison.metrics import PERFECT
from unscratch.comparison.result import Result
from unscratch.comparison.run import Comparison
from unscratch.comparison.sweeps import Sweep

_CHANGE = "Change (grey levels)"
_TIME = "Processor time (s)"


class Line(NamedTuple):
    label: str
    number: int
    """That of the result whose colour it takes."""
    x: Numbers
    y: Numbers


@dataclass(frozen=True, eq=False)
class Plot:
    title: str
    x_label: str
    y_label: str
    lines: Sequence[Line]
    log_x: bool = False
    log_y: bool = False
    marked: bool = False
    """Whether every point is a run of its own."""
    categories: Sequence[str] = ()
    """The names of x = 0, 1 and so on, where x is not a number."""


def plots(comparison: Comparison) -> list[Plot]:
    """Those that have something to show, sweeps first."""
    results = comparison.results

    def lines(points: Callable[[Curves], tuple[Numbers, Numbers]]) -> list[Line]:
        return [_line(each.entry.label, each.number, *points(each.curves)) for each in results]

    made = [plot for sweep in comparison.sweeps for plot in _sweep_plots(comparison, sweep)]
    if comparison.case.reference is None:
        estimates = [
            _line(each.entry.label, each.number, [each.seconds], [each.estimate.psnr_in_mask])
            for each in results
            if each.estimate is not None and each.seconds
        ]
        made.append(
            Plot("Score against time", _TIME, _score_label(comparison), estimates, log_x=True)
        )
    else:
        score = _score_label(comparison)

        def scored(curves: Curves) -> Numbers:
            return curves.psnr_in_mask if comparison.case.has_damage else curves.psnr

        by_iteration = lines(lambda each: (each.iteration, scored(each)))
        by_time = lines(lambda each: (_logged(each.seconds), scored(each)))
        gains = lines(lambda each: (each.iteration, each.isnr))
        made.append(Plot("Score by iteration", "Iteration", score, by_iteration))
        made.append(Plot("Score against time", _TIME, score, by_time, log_x=True))
        made.append(Plot("ISNR by iteration", "Iteration", "ISNR (dB)", gains))
    moves = lines(lambda each: (each.iteration, each.change))
    timed_moves = lines(lambda each: (_logged(each.seconds), each.change))
    made.append(Plot("Convergence by iteration", "Iteration", _CHANGE, moves, log_y=True))
    made.append(Plot("Convergence by time", _TIME, _CHANGE, timed_moves, log_x=True, log_y=True))
    return [plot for plot in made if any(len(line.x) for line in plot.lines)]


def score(comparison: Comparison, result: Result) -> float | None:
    """PSNR in the mask, or over the picture if there is no mask, or else the estimate."""
    if comparison.case.reference is None:
        return None if result.estimate is None else result.estimate.psnr_in_mask
    if result.scores is None:
        return None
    return result.scores.psnr_in_mask if comparison.case.has_damage else result.scores.psnr


def _score_label(comparison: Comparison) -> str:
    if comparison.case.reference is None:
        return "Estimate in mask (dB)"
    return "PSNR in mask (dB)" if comparison.case.has_damage else "PSNR (dB)"


def _sweep_plots(comparison: Comparison, sweep: Sweep) -> list[Plot]:
    categories = sweep.categories
    places = np.array(range(len(categories)) if categories else sweep.values, float)
    runs = [
        (place, result)
        for place, entry in zip(places, sweep.entries, strict=True)
        if (result := comparison.result_of(entry)) and result.step is not None
    ]
    if not runs:
        return []
    runs.sort(key=lambda run: run[0])
    label, option, x = sweep.base.label, " and ".join(sweep.names), [place for place, _ in runs]
    figures: dict[tuple[str, str], list[float | None]] = {
        ("score", _score_label(comparison)): [score(comparison, each) for _, each in runs],
        ("time", _TIME): [each.seconds for _, each in runs],
    }
    return [
        Plot(
            f"{label}: {what} by {option}",
            option,
            y_label,
            [_line(label, runs[0][1].number, x, y)],
            log_x=bool(places.min() > 0 and places.max() >= 30 * places.min()),
            marked=True,
            categories=categories,
        )
        for (what, y_label), y in figures.items()
    ]


def _logged(values: Numbers) -> Numbers:
    return np.where(values > 0, values, np.nan)


def _line(
    label: str, number: int, x: Numbers | Sequence[float], y: Numbers | Sequence[float | None]
) -> Line:
    """With only the points that can be drawn."""
    across, up = np.array(x, float), np.array(y, float)
    drawable = np.isfinite(across) & (np.abs(up) < PERFECT)
    return Line(label, number, across[drawable], up[drawable])
