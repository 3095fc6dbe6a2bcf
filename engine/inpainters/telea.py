"""Telea's fast marching, from OpenCV."""

from functools import partial

import cv2

from unscratch.inpainters import opencv
from unscratch.method import Kind, Method, Paper

METHOD = Method(
    name="telea",
    summary="Marches inwards from the edge of the damage. Instant, and smeary on texture.",
    paper=Paper(
        authors=("A. Telea",),
        title="An image inpainting technique based on the fast marching method",
        venue="Journal of Graphics Tools",
        year=2004,
        volume=9,
        issue=1,
        doi="10.1080/10867651.2004.10487596",
    ),
    kind=Kind.TRANSPORT,
    options_type=opencv.Options,
    solve=partial(opencv.solve, cv2.INPAINT_TELEA),
    opponent=False,
    widest_hole=2048,
)
