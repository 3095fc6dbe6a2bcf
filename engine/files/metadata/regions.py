"""Moves the coordinates in XMP, such as those of tagged faces, with the picture.

The edits are made in the text, so that all else stays byte for byte.
"""

import contextlib
import re
from collections.abc import Iterator, Sequence
from itertools import islice

from unscratch.files.metadata.move import Move

_TAG = re.compile(rb"<(/?)([A-Za-z_][\w.:-]*+)([^<>]*+)>")
_ATTRIBUTE = re.compile(rb"""\s([\w.:-]++)\s*+=\s*+(["'])([^<]*?)\2""")
_NUMBER = re.compile(rb"-?\d{0,20}\.?\d{1,20}(?:[eE][-+]?\d{1,2})?")
_KINDS = {
    b"http://ns.adobe.com/xmp/sType/Area#": "area",
    b"http://ns.acdsee.com/sType/Area#": "area",
    b"http://ns.adobe.com/xap/1.0/sType/Dimensions#": "size",
    b"http://ns.acdsee.com/sType/Dimensions#": "size",
    b"http://ns.microsoft.com/photo/1.2/t/Region#": "microsoft",
    b"http://iptc.org/std/Iptc4xmpExt/2008-02-29/": "iptc",
    b"http://ns.adobe.com/camera-raw-settings/1.0/": "adobe",
}
_REGIONS = (b"Regions", b"RegionInfo", b"ImageRegion")
_AREA = ("area:x", "area:y", "area:w", "area:h")
_IPTC_BOUNDARY = ("iptc:rbX", "iptc:rbY", "iptc:rbW", "iptc:rbH")
_CROP = ("adobe:CropLeft", "adobe:CropTop", "adobe:CropRight", "adobe:CropBottom")
_MOST_TAGS = 50_000


def has_regions(packet: bytes) -> bool:
    return any(each.names & {"area:x", "microsoft:Rectangle", "iptc:rbX"} for each in _all(packet))


def moved(packet: bytes, move: Move) -> bytes:
    structures = list(_all(packet))
    sizes = [each.numbers("size:w", "size:h") for each in structures if each.is_of_regions]
    # Some programs tag a sideways file as it is shown, and state that size.
    is_upright = not move.changes_size and move.after != move.before and [*move.after] in sizes
    for each in structures:
        with contextlib.suppress(KeyError, ValueError):
            _move_crop(each, move)
        if each.is_of_regions and not is_upright:
            with contextlib.suppress(KeyError, ValueError):
                _move_region(each, move)
    edits = {span: text for each in structures for span, text in each.edits.items()}
    edits |= dict.fromkeys(_cropped_away(structures), b"")
    pieces, done = [], 0
    for (start, end), text in sorted(edits.items()):
        if start >= done:  # Or else it is within a region that is gone.
            pieces += [packet[done:start], text]
            done = end
    return b"".join([*pieces, packet[done:]])


def _cropped_away(structures: list["_Structure"]) -> set[tuple[int, int]]:
    """The spans of the regions of which no box and no vertex remains."""
    gone = {each.region.span for each in structures if each.region and each.remains is False}
    return gone - {each.region.span for each in structures if each.region and each.remains}


class _Structure:
    """An element's simple properties, whether they are written as attributes or as elements."""

    def __init__(self, packet: bytes, tag: re.Match[bytes], parent: "_Structure | None") -> None:
        self._packet, name = packet, tag[2]
        self.span = tag.span()
        """Of the whole element, once it has ended."""
        self.spans: dict[str, tuple[int, int]] = {}
        self.edits: dict[tuple[int, int], bytes] = {}
        self.is_of_regions: bool = name.partition(b":")[2] in _REGIONS or bool(
            parent and parent.is_of_regions
        )
        is_region = self.is_of_regions and name == b"rdf:li"
        self.region: _Structure | None = (parent and parent.region) or (self if is_region else None)
        """The entry in a list of regions that this is, or is part of."""
        self.in_pixels = False
        self.remains: bool | None = None
        """Whether the place that it gives is still in the picture, once it has been moved."""

    @property
    def names(self) -> set[str]:
        return set(self.spans)

    def text(self, name: str) -> bytes:
        return self._packet[slice(*self.spans.get(name, (0, 0)))].strip()

    def numbers(self, *names: str) -> list[float]:
        return [float(each) for name in names for each in _NUMBER.findall(self.text(name))]

    def put(self, name: str, *values: float) -> None:
        texts = (f"{round(each, 8) + 0.0:.8f}".rstrip("0").rstrip(".") for each in values)
        self.edits[self.spans[name]] = ", ".join(texts).encode()

    def put_each(self, names: Sequence[str], values: Sequence[float]) -> None:
        for name, value in zip(names, values, strict=True):
            if name in self.spans:
                self.put(name, value)


def _all(packet: bytes) -> Iterator[_Structure]:
    declared = re.findall(rb"""xmlns:([\w.-]++)\s*+=\s*+["']([^"'<]*+)""", packet)
    kinds = {prefix: _KINDS[home] for prefix, home in declared if home in _KINDS}
    open_ones: list[tuple[_Structure, int, list[_Structure]]] = []

    def note(owner: _Structure, name: bytes, span: tuple[int, int]) -> None:
        prefix, _, local = name.partition(b":")
        if prefix in kinds:
            owner.spans[f"{kinds[prefix]}:{local.decode()}"] = span

    for tag in islice(_TAG.finditer(packet), _MOST_TAGS if kinds else 0):
        if not tag[1]:
            structure = _Structure(packet, tag, open_ones[-1][0] if open_ones else None)
            for each in _ATTRIBUTE.finditer(packet, *tag.span(3)):
                note(structure, each[1], each.span(3))
            open_ones.append((structure, tag.end(), []))
        if open_ones and (tag[1] or tag[3].endswith(b"/")):
            structure, start, within = open_ones.pop()
            structure.span = structure.span[0], tag.end()
            within += [structure] if structure.spans else []
            if b"pixel" in (structure.text("iptc:rbUnit"), structure.text("area:unit")):
                for member in within:  # A polygon's vertices take its unit.
                    member.in_pixels = True
                within = []
            if open_ones:
                note(open_ones[-1][0], tag[2], (start, max(start, tag.start())))
                open_ones[-1][2].extend(within[:1000])
            if structure.spans:
                yield structure


def _move_region(region: _Structure, move: Move) -> None:
    def moved_box(box: Sequence[float], in_pixels: bool) -> list[float]:
        remaining = move.remaining(box, in_pixels)
        region.remains = remaining is not None
        # A polygon that is partly in the picture keeps its other vertices too.
        return remaining or move.box(box, in_pixels)

    region.put_each(("size:w", "size:h"), move.after)
    if box := region.numbers("microsoft:Rectangle"):
        region.put("microsoft:Rectangle", *moved_box(box, in_pixels=False))
    for names in (_AREA, _IPTC_BOUNDARY):
        if names[0] in region.names:
            x, y, w, h = [*region.numbers(*names), 0, 0][:4]
            centred = 0.5 * (names is _AREA)  # IPTC gives a rectangle's corner.
            x, y, w, h = moved_box([x - centred * w, y - centred * h, w, h], region.in_pixels)
            region.put_each(names, (x + centred * w, y + centred * h, w, h))
    # IPTC's radius is a share of the width, and MWG's diameter one of the shorter side.
    for name, before, after in (
        ("iptc:rbRx", move.before[0], move.after[0]),
        ("area:d", min(move.before), min(move.after)),
    ):
        for length in region.numbers(name):
            region.put(name, move.length(length) * (1 if region.in_pixels else before / after))


def _move_crop(settings: _Structure, move: Move) -> None:
    """Lightroom's crop, unless it is tilted."""
    if not any(settings.numbers("adobe:CropAngle")):
        left, top, right, bottom = settings.numbers(*_CROP)
        x, y, w, h = move.box([left, top, right - left, bottom - top], in_pixels=False)
        settings.put_each(_CROP, [min(max(each, 0), 1) for each in (x, y, x + w, y + h)])
