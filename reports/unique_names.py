"""Names for files and anchors."""

import re
import unicodedata

__all__ = ["Names"]


class Names:
    """Turns any text into a name that is safe for a file or an anchor, and used once."""

    def __init__(self) -> None:
        self._used = {"con", "prn", "aux", "nul", *(f"{d}{k}" for d in ("com", "lpt") for k in range(10))}

    def take(self, text: str) -> str:
        letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
        name = stem = re.sub(r"[^a-z0-9]+", "-", letters)[:80].strip("-") or "unnamed"
        count = 1
        while name in self._used:
            count += 1
            name = f"{stem}-{count}"
        self._used.add(name)
        return name
