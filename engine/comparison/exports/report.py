"""One HTML file that holds a comparison's table, plots and pictures, and fetches nothing."""

import base64
import io
import secrets
from html import escape
from importlib import resources
from pathlib import Path
from string import Template

import numpy as np
from PIL import Image

from unscratch.arrays import Box
from unscratch.comparison import captions
from unscratch.comparison.exports.lettering import MARKERS, series_colour
from unscratch.comparison.exports.subject import ExportSource, Panel
from unscratch.comparison.exports.svg_plot import svg_plot
from unscratch.comparison.exports.tables import cells
from unscratch.comparison.plots import plots
from unscratch.comparison.run import Comparison

_LONGEST_SIDE = 800


def write_report(path: Path, subject: ExportSource) -> None:
    comparison, mask = subject.comparison, subject.comparison.case.mask
    template = resources.files(__package__).joinpath("report.html").read_text("utf-8")
    share = 100 * np.count_nonzero(mask) / mask.size
    page = Template(template).substitute(
        nonce=secrets.token_hex(16),
        name=escape(subject.name),
        verdict="".join(
            f'<p class="verdict">{escape(s)}</p>' for s in captions.conclusion(comparison)
        ),
        table=_table(comparison),
        facts=f"{mask.shape[1]}×{mask.shape[0]} pixels, of which {share:.3g}% are masked.",
        about_estimates=captions.ABOUT_ESTIMATES if captions.ranking(comparison) else "",
        legend="".join(
            f'<span><i style="background:{series_colour(each.number)}"></i>'
            f"{escape(each.entry.label)}</span>"
            for each in comparison.results
        ),
        plots="\n".join(map(svg_plot, plots(comparison))),
        panels="\n".join(_figure(subject, panel) for panel in subject.panels),
        provenance=subject.provenance.as_html(),
    )
    path.write_text(page, encoding="utf-8", errors="replace")


def _table(comparison: Comparison) -> str:
    header, *rows = ([escape(cell) for cell in row] for row in cells(comparison))
    body = "".join(f"<tr><th>{name}<td>{'<td>'.join(figures)}\n" for name, *figures in rows)
    return f"<thead><tr><th>{'<th>'.join(header)}<tbody>{body}"


def _figure(subject: ExportSource, panel: Panel) -> str:
    lines = "".join(f"<span>{escape(line)}</span>" for line in panel.lines)
    caption = f"<figcaption><b>{escape(panel.title)}</b>{lines}</figcaption>"
    if panel.is_blank:
        return f'<figure class="failed"><div class="blank"></div>{caption}</figure>'
    frame = subject.comparison.case.within
    whole = subject.picture(panel, frame, min(max(frame.shape), _LONGEST_SIDE))
    marks = close_ups = ""
    for box, colour in zip(subject.close_ups, MARKERS, strict=False):
        marks += f'<i style="color:{colour};{_placed(box, frame)}"></i>'
        close_up = _address(subject.picture(panel, box, max(box.shape)))
        close_ups += f'<img style="color:{colour}" alt="Close-up" src="{close_up}">'
    return (
        f'<figure><div class="whole"><img alt="{escape(panel.title)}" src="{_address(whole)}">'
        f'{marks}</div><div class="close-ups">{close_ups}</div>{caption}</figure>'
    )


def _placed(box: Box, frame: Box) -> str:
    (height, width), inner = frame.shape, box.relative_to(frame)
    return (
        f"top:{inner.top / height:.2%};left:{inner.left / width:.2%};"
        f"height:{inner.shape[0] / height:.2%};width:{inner.shape[1] / width:.2%}"
    )


def _address(picture: Image.Image) -> str:
    encoded = io.BytesIO()
    picture.save(encoded, "PNG", compress_level=3)
    return "data:image/png;base64," + base64.b64encode(encoded.getvalue()).decode("ascii")
