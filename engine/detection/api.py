"""Finding damage: the infrared channel where it can be trusted, and otherwise the network."""

import logging
import threading
from collections.abc import Callable, Sequence
from functools import partial, reduce
from itertools import chain
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from unscratch.arrays import Box, Mask, checked_mask, checked_pixels
from unscratch.detection import backbone, lines, tiles
from unscratch.detection.cracks import followed
from unscratch.detection.decision import Thresholds, decided
from unscratch.detection.edge_damage import with_edge_damage
from unscratch.detection.findings import Flags, Survey, checked_sensitivity
from unscratch.detection.infrared import Infrared, Unusable, checked_infrared
from unscratch.detection.judge import shipped_judge
from unscratch.detection.losses import completed
from unscratch.detection.overview import Overview, is_plain
from unscratch.detection.search import Finds, search
from unscratch.detection.table import Table
from unscratch.detection.visible import Visible
from unscratch.files.photo import Photo, as_photo
from unscratch.threads import checked_threads, in_parallel

Result = TypeVar("Result")

# Each thread holds a tile's worth of the network's layers.
_MOST_THREADS = 4
_OVERVIEW_SHARE = 0.3
# In pixels searched. A stroke must snap at once, so it goes without the overview.
_LARGEST_STROKE = 400**2
SMALLEST_PHOTO = 200**2  # Less is a detail, in which a speck would be taken for the subject.
WITHOUT_BACKBONE = "The large model {}, so a smaller one looked for damage, and it errs more."


def detect(
    pixels: Photo | ArrayLike,
    sensitivity: float = 0.5,
    within: ArrayLike | None = None,
    *,
    infrared: ArrayLike | None = None,
    threads: int | None = None,
) -> Mask:
    """Find creases, cracks, scratches, dust, hairs and lost emulsion, bright or dark.

    The first search downloads the weights of DINOv2-small (88 MB; Oquab and others, 2023,
    doi:10.48550/arXiv.2304.07193). Where that fails, it goes on with a smaller network and logs a
    warning. Setting UNSCRATCH_DOWNLOAD=0 forbids the download. The picture is never sent anywhere.

    Parameters
    ----------
    pixels
        The picture, H×W or H×W×C. Or a `Photo`, whose transfer curve and infrared channel are
        then used.
    sensitivity
        From 0, for only the surest damage, to 1. Raising it only ever adds to the mask.
    within
        A rough H×W mask. Only damage inside it is kept, and the search is bolder there.
    infrared
        The scan's H×W infrared channel, such as `Photo.infrared`. It is set aside if it is
        blank or shows the picture.
    threads
        How many to use; by default, one per core. The result does not depend on it.

    Returns
    -------
    An H×W array of booleans, True on the damage that `restore` would repair. Finds that are too
    doubtful for their size are left out; `restore` gives them as `proposed`.

    See Also
    --------
    restore : Finds and repairs, and does better than `inpaint` on this mask.

    Examples
    --------
    >>> import numpy as np, unscratch
    >>> sky = np.full((64, 64), 120, np.uint8)
    >>> sky[30:33, 20:24] = 250
    >>> mask = unscratch.detect(sky)
    >>> bool(mask[31, 21]), bool(mask[10, 50])
    (True, False)
    """
    checked_sensitivity(sensitivity)
    photo = as_photo(pixels)
    found = survey(
        photo.pixels,
        within=within,
        infrared=photo.infrared if infrared is None else infrared,
        threads=threads,
        exposure=Visible.of(photo.pixels, photo.light),
    )
    for note in found.notes:
        logging.getLogger("unscratch").warning(note)
    return found.mask(sensitivity)


def survey(
    pixels: ArrayLike,
    *,
    within: ArrayLike | None = None,
    infrared: ArrayLike | None = None,
    on_progress: Callable[[float], None] | None = None,
    cancel: threading.Event | None = None,
    threads: int | None = None,
    is_detail: bool = False,
    exposure: Visible | None = None,
    stains: Callable[[], Mask] | None = None,
) -> Survey:
    """Search once, for masks at any sensitivity. The other arguments are those of `detect`.

    Where the pixels are only a detail of a photo, there is no overview to be had of it.
    `stains` gives a small mask of those that will be taken out.
    `on_progress` is called on the caller's thread with the share done. Setting `cancel` raises
    `concurrent.futures.CancelledError`.
    """
    picture = checked_pixels(pixels)
    shape = picture.shape[0], picture.shape[1]
    rough = None if within is None else checked_mask(within, picture)
    workers = min(checked_threads(threads), _MOST_THREADS)
    visible = Visible.of(picture) if exposure is None else exposure.on(picture)
    shadows, notes = None, []
    if infrared is not None:
        try:
            shadows = Infrared.of(checked_infrared(infrared, picture), visible)
        except Unusable as reason:
            notes.append(str(reason))

    def run(jobs: Sequence[Callable[[], Result]], start: float, end: float) -> list[Result]:
        results = []
        for result in in_parallel(jobs, workers, cancel):
            results.append(result)
            if on_progress is not None:
                on_progress(end - (end - start) * (1 - len(results) / len(jobs)))
        return results

    plan = tiles.plan(shape, rough)
    if not plan:
        return Survey.of(shape, Flags.joined([]), notes)
    frame = reduce(Box.union, (tile.context for tile in plan))
    cost = sum(tile.cost for tile in plan)
    # A long diagonal stroke has a large frame, and no transport scratch under it. Around a hole,
    # one so faint does no harm.
    is_sparse = frame.area > 4 * cost or (is_detail and rough is None)
    sweeps = [
        partial(lines.find, visible, frame, factor, upright)
        for factor in ([] if is_sparse else tiles.factors(shape))
        for upright in (False, True)
    ]
    is_whole = not is_detail and cost > (SMALLEST_PHOTO if rough is None else _LARGEST_STROKE)

    def look() -> Overview | backbone.Unavailable | None:
        if shadows is not None or not is_whole:
            return None
        try:
            return Overview.of(visible, backbone.weights(cancel), workers)
        except backbone.Unavailable as reason:
            return reason

    # The overview keeps only one thread busy while it loads, so other work runs beside it.
    first: list[Callable[[], Any]] = [look, stains or (lambda: None), *sweeps]
    overview, stained, *swept = run(first, 0, _OVERVIEW_SHARE)
    if shadows is None:
        lacks_model = False
        if isinstance(overview, backbone.Unavailable):
            notes.append(WITHOUT_BACKBONE.format(overview))
            overview, lacks_model = None, not is_plain(visible)
        searched = sum(tile.core.area for tile in plan if tile.factor == 1)
        # Coarse tiles are searched whole, and so take longest.
        searches = [partial(search, visible, each, overview, searched) for each in plan[::-1]]
        parts = [*chain.from_iterable(run(searches, _OVERVIEW_SHARE, 1)[::-1])]
        found = [_judged(parts, overview, shape, rough is not None, lacks_model)] if parts else []
        if found and overview is not None and rough is None:
            whole = completed(followed(found[0], overview.logits, visible), visible)
            found = [with_edge_damage(whole, overview, shape, stained)]
    else:
        found = run([partial(shadows.search, tile) for tile in plan], _OVERVIEW_SHARE, 1)
    flags = Flags.joined(found + swept)
    if rough is not None:
        flags = flags.only(rough[np.divmod(flags.places, shape[1])])
    return Survey.of(shape, flags, notes)


def _judged(
    parts: Sequence[Finds],
    overview: Overview | None,
    shape: tuple[int, int],
    is_pointed_at: bool,
    lacks_model: bool,
) -> Flags:
    """A whole photo that `lacks_model` gets stricter thresholds than a detail or a plain one."""
    table = Table.of(parts, shape)
    logits = shipped_judge(overview is not None).logits(table, overview)
    thresholds = Thresholds(*shipped_judge(not lacks_model).thresholds.tolist())
    return decided(parts, table, logits, thresholds, shape[1], is_pointed_at)
