"""The page of `noisyopt report`."""

from reports.bundle import Results
from reports.document import Document, Section
from reports.sections.curves import curve_blocks, curve_estimates
from theory_checks.drift import Estimate

__all__ = ["document", "estimates", "verdicts"]


def document(results: Results) -> Document:
    curves = Section(
        "curves", "Regret curves", curve_blocks("sphere", "Sphere, d = 2, z = 0", results["curves"])
    )
    return Document("Portfolios for noisy optimization", "", [curves])


def estimates(results: Results) -> dict[str, Estimate]:
    return curve_estimates("sphere", results["curves"])


def verdicts(results: Results) -> dict[str, str]:
    return {}
