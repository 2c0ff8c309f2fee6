"""Write a document as one self-contained HTML page, with its tables and figures as files beside it."""

import base64
from functools import partial
from pathlib import Path
from typing import Any

import jinja2

from experiments.cores import finish_on_cores
from experiments.plotdata import Grid
from experiments.textfiles import write_atomically
from reports.document import Document, Figure, Section, Table, cell_text, walk
from reports.exports import as_csv, as_latex, as_markdown
from reports.figures import panel_files
from reports.unique_names import Names

__all__ = ["write_page"]

_EXPORTS = {"csv": as_csv, "md": as_markdown, "tex": as_latex}
_WORTH_WORKERS = 12  # Fewer panels are drawn sooner than other processes can load matplotlib.

_Drawn = dict[int, dict[str, bytes]]  # The files of each panel, by its identity.


def write_page(document: Document, folder: Path, workers: int | None = 1) -> Path:
    """Write `index.html`, `tables/` and `figures/` in the folder, and return the page's path."""
    drawn = _draw(document, workers)
    anchors, tables, figures = Names(), Names(), Names()
    names: dict[int, str] = {}  # By the identity of the block.
    images: dict[int, list[dict[str, str]]] = {}
    links: dict[str, str] = {}
    for block in walk(document.sections):
        if isinstance(block, Section):
            names[id(block)] = anchors.take(block.anchor)
            links.setdefault(block.anchor, names[id(block)])
        elif isinstance(block, Table):
            name = names[id(block)] = tables.take(block.name)
            for suffix, export in _EXPORTS.items():
                write_atomically(folder / "tables" / f"{name}.{suffix}", export(block))
        elif isinstance(block, Figure):
            images[id(block)] = _write_figure(block, drawn, folder / "figures", figures)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(kind=lambda value: type(value).__name__, identity=id, cell_text=cell_text)
    template = environment.get_template("page.html")
    write_atomically(
        folder / "index.html", template.render(document=document, names=names, images=images, links=links)
    )
    return folder / "index.html"


def _draw(document: Document, workers: int | None) -> _Drawn:
    figures = [block for block in walk(document.sections) if isinstance(block, Figure)]
    jobs = [partial(_draw_panel, id(panel), panel) for figure in figures for panel in figure.plot.panels]
    return dict(finish_on_cores(jobs, workers if len(jobs) >= _WORTH_WORKERS else 1))


def _draw_panel(key: int, panel: Any) -> tuple[int, dict[str, bytes]]:
    return key, panel_files(panel)


def _write_figure(figure: Figure, drawn: _Drawn, folder: Path, names: Names) -> list[dict[str, str]]:
    """Each panel is an image of its own, so that a narrow screen can stack them."""
    images, panels = [], figure.plot.panels
    for index, panel in enumerate(panels, 1):
        name, files = names.take(f"{figure.name}-{index}" if panels[1:] else figure.name), drawn[id(panel)]
        for suffix, contents in files.items():
            write_atomically(folder / f"{name}.{suffix}", contents)
        shows = "squares by class" if isinstance(panel, Grid) else f"{panel.ylabel} against {panel.xlabel}"
        description = f"{panel.title}: {shows}"
        images.append({"name": name, "alt": description, "svg": base64.b64encode(files["svg"]).decode()})
    return images
