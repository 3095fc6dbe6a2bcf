"""Bertalmío and others' Navier–Stokes inpainting, from OpenCV."""

from functools import partial

import cv2

from unscratch.inpainters import opencv
from unscratch.method import Kind, Method, Paper

METHOD = Method(
    name="navier-stokes",
    summary="Carries lines of equal brightness into the damage. Instant, and smeary on texture.",
    paper=Paper(
        authors=("M. Bertalmío", "A. Bertozzi", "G. Sapiro"),
        title="Navier-Stokes, fluid dynamics, and image and video inpainting",
        venue="CVPR",
        year=2001,
        doi="10.1109/CVPR.2001.990497",
        is_conference=True,
    ),
    kind=Kind.TRANSPORT,
    options_type=opencv.Options,
    solve=partial(opencv.solve, cv2.INPAINT_NS),
    opponent=False,
    widest_hole=2048,
)
