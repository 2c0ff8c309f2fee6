"""What the parts of the tables' page share."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, TypeVar

from reports.document import Badge, Cell, Tone

__all__ = ["READING_NAMES", "Json", "badge", "group", "plus_minus"]

Json = Mapping[str, Any]
Key = TypeVar("Key", bound=Hashable)

READING_NAMES = {"printed": "As printed", "reconstructed": "Reconstructed", "refined": "Refined"}
_TONES: dict[str, Tone] = {
    **{"agrees": "good", "close": "near", "differs": "bad"},
    **{"holds": "good", "mixed": "near", "contradicted": "bad"},
}


def group(items: Iterable[Json], key: Callable[[Json], Key]) -> dict[Key, list[Json]]:
    groups: dict[Key, list[Json]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def badge(verdict: str, text: str | None = None) -> Cell:
    return verdict if verdict == "not run" else Badge(text or verdict, _TONES.get(verdict, "neutral"))


def plus_minus(value: float | None, error: float | None) -> str:
    return "–" if value is None else f"{value:.3f}" + ("" if error is None else f" ± {error:.3f}")
