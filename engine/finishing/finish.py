"""Everything that is done to the whole print, and the photo that results."""

from dataclasses import dataclass, field, replace

import numpy as np

from unscratch.arrays import Pixels
from unscratch.files.metadata.move import Crop, Move
from unscratch.files.metadata.portable import reframed
from unscratch.files.photo import Photo
from unscratch.finishing.framing import Framing, Shape, moved
from unscratch.finishing.screen import Screen
from unscratch.finishing.tone import Tone


@dataclass(frozen=True)
class Finish:
    """The paper's texture is removed, the picture framed and the tone set, in that order.

    The default changes nothing.
    """

    framing: Framing = field(default_factory=Framing)
    tone: Tone = field(default_factory=Tone)
    screen: Screen = field(default_factory=Screen)

    @property
    def changes(self) -> list[str]:
        """What is on, as words for a list."""
        framing = self.framing
        is_on = {
            "fading restored": self.tone.unfades,
            "levels set": self.tone.has_levels,
            "texture removed": bool(self.screen),
            "squared": framing.perspective is not None,
            "straightened": framing.angle != 0,
            "cropped": framing.crop is not None,
            "flipped" if framing.is_mirrored else "turned": framing.orientation != 1,
        }
        return [words for words, on in is_on.items() if on]

    def check(self, shape: Shape) -> None:
        self.framing.checked(shape)
        self.tone.checked()
        self.screen.checked()

    def applied(self, photo: Photo) -> Photo:
        light = photo.light
        photo = _framed(replace(photo, pixels=self.screen.applied(photo.pixels)), self.framing)
        return replace(photo, pixels=self.tone.applied(photo.pixels, light))


def _framed(photo: Photo, framing: Framing) -> Photo:
    if framing == Framing():
        return photo

    def cut(channel: Pixels | None) -> Pixels | None:
        return None if channel is None else np.ascontiguousarray(framing.applied(channel))

    height, width = shape = photo.pixels.shape[0], photo.pixels.shape[1]
    matrix = replace(framing, orientation=1).matrix(shape)

    def place(x: float, y: float) -> tuple[float, float]:
        across, down = moved(matrix, np.array([x, y])).tolist()
        return across, down

    is_cut = framing.resamples or framing.is_cropped
    crop = Crop(framing.box(shape).shape[::-1], place) if is_cut else None
    framed = replace(
        photo,
        pixels=np.ascontiguousarray(framing.applied(photo.pixels)),
        alpha=cut(photo.alpha),
        infrared=cut(photo.infrared),
        extra_channels=cut(photo.extra_channels),
    )
    return reframed(framed, Move((width, height), framing.orientation, crop))
