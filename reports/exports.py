"""Tables as CSV, Markdown and LaTeX. In each, a name from the user stays text."""

import csv
import io
import re
from typing import Any

from reports.document import Badge, Table, cell_text

__all__ = ["as_csv", "as_latex", "as_markdown"]

_LATEX_ROWS = 30
_NUMBER = r"[-+]?\d*\.?\d+(e[-+]?\d+)?"
_MEASUREMENT = re.compile(rf"{_NUMBER}( ± {_NUMBER})?")

_GREEK = dict(
    zip(
        "αβγδεζκλμπσθωΔΣΦ",
        "alpha beta gamma delta varepsilon zeta kappa lambda mu pi sigma theta omega Delta Sigma Phi".split(),  # noqa: SIM905
        strict=True,
    )
)
_MATH = {
    **{letter: f"\\{name}" for letter, name in _GREEK.items()},
    **{"±": r"\pm", "≈": r"\approx", "≤": r"\leq", "≥": r"\geq", "≠": r"\neq", "×": r"\times"},
    **{"·": r"\cdot", "→": r"\to", "∞": r"\infty", "√": r"\surd", "✓": r"\surd", "✗": r"\times"},
    **{"‖": r"\|", "⌈": r"\lceil", "⌉": r"\rceil", "∈": r"\in", "−": "-", "′": "'", "|": "|"},
    **{"<": "<", ">": ">", "²": "^2", "³": "^3", "†": r"\dagger", "ℕ": r"\mathbf{N}", "\u0303": r"\tilde{}"},
}
_LATEX = str.maketrans(
    {
        **{character: f"${command}$" for character, command in _MATH.items()},
        **{character: f"\\{character}" for character in "&%$#_{}"},
        **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "–": "--"},
        **{"[": "{[}", "]": "{]}", "*": "{*}"},  # After \\ these would be read as its options.
    }
)


def as_csv(table: Table) -> str:
    """Numbers keep all their digits. Text that a spreadsheet would run as a formula gets an apostrophe."""
    columns, rows = table.columns, table.rows
    if table.records is not None:
        columns = list(dict.fromkeys(key for record in table.records for key in record))
        rows = [[record.get(key) for key in columns] for record in table.records]
    buffer = io.StringIO()
    csv.writer(buffer).writerows([map(_csv_cell, row) for row in [columns, *rows]])
    return buffer.getvalue()


def as_markdown(table: Table) -> str:
    rows = [[_markdown(cell_text(cell)) for cell in row] for row in [table.columns, *table.rows]]
    rows.insert(1, ["---"] * len(table.columns))
    return "\n".join([_markdown(table.caption), "", *(f"| {' | '.join(row)} |" for row in rows), ""])


def as_latex(table: Table) -> str:
    """Tables that fit the page: long text wraps, a wide one shrinks, and a long one is continued."""
    texts = [[cell_text(cell) for cell in row] for row in [table.columns, *table.rows]]
    long = [max(map(len, column)) > 40 for column in zip(*texts, strict=True)]
    shape = "".join(rf"p{{{0.6 / sum(long):.2f}\linewidth}}" if wraps else "l" for wraps in long)
    head, *body = (" & ".join(map(_latex, row)) + r" \\" for row in texts)
    lines, caption = [r"% Needs \usepackage{graphicx}."], _latex(table.caption)
    for first in range(0, max(1, len(body)), _LATEX_ROWS):
        lines += [
            r"\begin{table}[!htbp]",
            r"\centering\small",
            r"\emph{Continued.}\par" if first else rf"\caption{{{caption}}}",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{shape}}}",
            *(r"\hline", head, r"\hline", *body[first : first + _LATEX_ROWS], r"\hline"),
            r"\end{tabular}}",
            r"\end{table}",
        ]
    return "\n".join([*lines, ""])


def _csv_cell(cell: Any) -> Any:
    value = cell.text if isinstance(cell, Badge) else cell
    formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if formula and not _MEASUREMENT.fullmatch(value) else value


def _one_line(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def _markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&$~#])", r"\\\1", _one_line(text))


def _latex(text: str) -> str:
    return _one_line(text).translate(_LATEX)
