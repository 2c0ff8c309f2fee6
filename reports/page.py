"""Write a document as one self-contained HTML page, with its tables and figures as files beside it."""

import base64
from pathlib import Path

import jinja2

from experiments.textfiles import write_atomically
from reports.document import Document, Figure, Section, Table, cell_text, walk
from reports.exports import as_csv, as_latex, as_markdown
from reports.figures import panel_files
from reports.unique_names import Names

__all__ = ["write_page"]

_EXPORTS = {"csv": as_csv, "md": as_markdown, "tex": as_latex}


def write_page(document: Document, folder: Path) -> Path:
    """Write `index.html`, `tables/` and `figures/` in the folder, and return the page's path."""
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
            images[id(block)] = _write_figure(block, folder / "figures", figures)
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


def _write_figure(figure: Figure, folder: Path, names: Names) -> list[dict[str, str]]:
    """Each panel is an image of its own, so that a narrow screen can stack them."""
    images, panels = [], figure.plot.panels
    for index, panel in enumerate(panels, 1):
        name, files = names.take(f"{figure.name}-{index}" if panels[1:] else figure.name), panel_files(panel)
        for suffix, contents in files.items():
            write_atomically(folder / f"{name}.{suffix}", contents)
        description = f"{panel.title}: {panel.ylabel} against {panel.xlabel}"
        images.append({"name": name, "alt": description, "svg": base64.b64encode(files["svg"]).decode()})
    return images
