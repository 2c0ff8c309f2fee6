"""The paper's four tables, judged: each cell, each conclusion, the ablation, and drift from our baseline."""

from theory_checks.tables.regression import check_regression, format_baseline, read_baseline
from theory_checks.tables.reproduction import reproduce

__all__ = ["check_regression", "format_baseline", "read_baseline", "reproduce"]
