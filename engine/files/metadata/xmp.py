"""Small edits to XMP packets, made in the text so that the rest stays byte for byte."""

import hashlib
import re
from fractions import Fraction

from unscratch.files.metadata import regions
from unscratch.files.metadata.move import Move

_THUMBNAILS = rb"(?:xmp|xap):Thumbnails"
# A phone's claims about the video, and the HDR gain map, that trail the main picture.
_TRAILERS = rb"G?Container:Directory|G?Camera:(?:MotionPhoto|MicroVideo)\w*"
_GAIN_MAP = rb"hdrgm:Version"
_EXTENSION = rb"xmpNote:HasExtendedXMP"
_SIZES = (
    (b"tiff:ImageWidth", b"tiff:ImageLength"),
    (b"exif:PixelXDimension", b"exif:PixelYDimension"),
)
_PAIRS = (*_SIZES, (b"tiff:XResolution", b"tiff:YResolution"))
_PICTURES = rb"G(?:Image|Depth):(?:Data|Confidence)"
_SUBJECT = re.compile(rb"<(exif:Subject(?:Area|Location))>.{0,2000}?</\1>", re.DOTALL)
_ITEM = re.compile(rb">\s*+(\d{1,9})\s*+</")
_RESOLUTION = re.compile(
    rb"""((?:tiff:|exif:FocalPlane)[XY]Resolution\s*+(?:=\s*+["']|>)\s*+)"""
    rb"(\d{1,12}+(?:\.\d{1,20}+)?)(?:/(\d{1,12}+))?"
)
_STUB = (
    b'<x:xmpmeta xmlns:x="adobe:ns:meta/">'
    b'<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"></rdf:RDF></x:xmpmeta>'
)
_REFERENCE = (
    b'<rdf:Description rdf:about="" xmlns:xmpNote="http://ns.adobe.com/xmp/note/" '
    b'xmpNote:HasExtendedXMP="%s"/>'
)


def made_portable(packet: bytes, keeps_trailer: bool = False) -> bytes:
    """What stays true of the picture once it is repaired and in another file."""
    stale = [_THUMBNAILS, _GAIN_MAP, _EXTENSION, *([] if keeps_trailer else [_TRAILERS])]
    packet = _without(packet.rstrip(b"\0"), b"|".join(stale))
    if item := re.search(rb"""Item:Semantic\s*+(=\s*+["']|>)GainMap""", packet):
        start, end = (
            packet.rfind(b"<rdf:li", 0, item.start()),
            packet.find(b"</rdf:li>", item.end()),
        )
        if min(start, end) >= 0:
            packet = packet[:start] + packet[end + len(b"</rdf:li>") :]
    return packet


def moved(packet: bytes, move: Move, stated: int) -> bytes:
    """`stated` is the orientation that it is to give."""
    packet = _with_number(packet, b"tiff:Orientation", stated)
    if move.is_sideways:
        for across, down in _PAIRS:
            packet = down.join(part.replace(down, across) for part in packet.split(across))
    for names in _SIZES if move.changes_size else ():
        for name, side in zip(names, move.after, strict=True):
            packet = _with_number(packet, name, side)
    return regions.moved(_SUBJECT.sub(lambda found: _moved_subject(found, move), packet), move)


def _moved_subject(found: re.Match[bytes], move: Move) -> bytes:
    if not 2 <= len(area := [int(each) for each in _ITEM.findall(found[0])]) <= 4:
        return found[0]
    if (values := move.subject(area)) is None:
        return b""
    return _ITEM.sub(lambda _: b">%d</" % values.pop(0), found[0])


def with_scaled_resolution(packet: bytes, factor: float) -> bytes:
    def scaled(found: re.Match[bytes]) -> bytes:
        value = Fraction(float(found[2]) * factor / (int(found[3] or 1) or 1))
        return found[1] + b"%d/%d" % value.limit_denominator(10_000).as_integer_ratio()

    return _RESOLUTION.sub(scaled, packet)


def without_pictures(packet: bytes) -> bytes:
    """Without the unblurred original, the other eye's view or the depth map that a phone adds."""
    return _without(packet, _PICTURES)


def _with_number(packet: bytes, name: bytes, value: int) -> bytes:
    return re.sub(rb"""(%s\s*+(?:=\s*+["']|>)\s*+)\d+""" % name, rb"\g<1>%d" % value, packet)


def mentions_video(packet: bytes) -> bool:
    return bool(re.search(rb"""Camera:(MotionPhoto|MicroVideo)\s*(=\s*["']|>)1""", packet))


def merged(packet: bytes, extension: bytes) -> bytes:
    """One packet with the properties of both."""
    start, end = extension.find(b"<rdf:RDF"), extension.rfind(b"</rdf:RDF>")
    return _with(packet, extension[start:end].partition(b">")[2]) if 0 <= start < end else packet


def split(packet: bytes, extension: bytes, limit: int) -> tuple[bytes, bytes]:
    """A main packet within the limit, and the extension that it refers to, if one is needed."""
    room = limit - (len(_REFERENCE) + 32 if extension else 0)
    if len(packet) > room:
        packet = re.sub(rb"(?<=>)\s+(?=<\?xpacket end)", b"", packet)
    if len(packet) > room:
        packet, extension = _STUB, merged(packet, extension)
    return (_with(packet, _REFERENCE % digest(extension)) if extension else packet), extension


def digest(extension: bytes) -> bytes:
    return hashlib.md5(extension, usedforsecurity=False).hexdigest().upper().encode()


def _with(packet: bytes, descriptions: bytes) -> bytes:
    return packet.replace(b"</rdf:RDF>", descriptions + b"</rdf:RDF>", 1)


def _without(packet: bytes, names: bytes) -> bytes:
    """Remove properties, whether they are written as elements or as attributes."""
    if not re.search(names, packet):
        return packet
    opening, kept, done = re.compile(rb"<(%s)(?:\s[^<>]*+)?(?<!/)>" % names), [], 0
    while (found := opening.search(packet, done)) and (
        end := packet.find(closing := b"</%s>" % found[1], found.end())
    ) >= 0:
        kept.append(packet[done : found.start()])
        done = end + len(closing)
    packet = b"".join([*kept, packet[done:]])
    return re.sub(rb"""\s(?:%s)\s*=\s*(?:"[^"]*"|'[^']*')""" % names, b"", packet)
