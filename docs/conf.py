"""Sphinx's settings for the manual. The site needs no network: it holds its own copy of MathJax."""

import re

import typer

from reports.cli import app as command_line

project = "noisyopt"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
html_theme = "furo"
html_title = "noisyopt"
html_show_copyright = False
default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_inherit_docstrings = False
autodoc_preserve_defaults = True
autodoc_default_options = {"members": True, "imported-members": True}


def mark_examples(app, what, name, item, options, lines):
    """In a docstring, a paragraph that is indented is an example, and |x| is an absolute value."""
    text = re.sub(r"(?m)^(\S.*\n\n)(?=    \S)", r"\1::\n\n", "\n".join(lines))
    lines[:] = re.sub(r"(?<= )\|(\w+)\|", r"\\|\1\\|", text).split("\n")


def add_commands(app, page, source):
    """The page of commands ends with what --help prints for each."""
    if page == "commands":
        for name, command in typer.main.get_command(command_line).commands.items():
            context = command.make_context(f"noisyopt {name}", [], resilient_parsing=True, terminal_width=88)
            source[0] += f"\n## {name}\n\n```text\n{command.get_help(context)}\n```\n"


def add_navigation(app, page, source):
    """The lists of links in index.md become the site's menu, so the page stays plain Markdown."""
    if page == "index":
        for title, part in re.findall(r"(?ms)^## (.*?)\n(.*?)(?=^## |\Z)", source[0]):
            pages = "\n".join(re.findall(r"(?m)^- \[.*?\]\((\S+)\.md\)", part))
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {title}\n\n{pages}\n```\n"


def setup(app):
    app.connect("autodoc-process-docstring", mark_examples, priority=100)  # Before Napoleon indents more.
    app.connect("source-read", add_commands)
    app.connect("source-read", add_navigation)
