"""The checkpoint: a log of the objective's values, which a later run replays instead of calling it.

Version 1 is ASCII text. The first line is `noisyopt checkpoint 1`. Each later line is a JSON object, a space
and 8 hexadecimal digits: the CRC-32 of all the JSON text so far. The objects are

- once, the settings of the run;
- `{"block": first call, "calls": count, "mark": [a, b], "x": recommendation}` before the values of a block.
  The mark is a weighted mean of its points and of their absolute values, which a replay must match;
- `{"at": [positions in the block], "values": [values]}`.

Lines are only ever appended, and one counts once its newline is there. Nothing is unpickled or executed.
"""

import dataclasses
import hashlib
import json
import os
import re
import sys
import time
import uuid
import zlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from noisyopt.blackbox.blocks import Block
from noisyopt.blackbox.settings import Settings
from noisyopt.errors import InputError
from noisyopt.schedules.schedule import Schedule
from noisyopt.solver import Array

if sys.platform != "win32":
    import fcntl

__all__ = ["Checkpoint", "fingerprint"]

VERSION = 1

Entry = dict[str, Any]

_FIRST_LINE = re.compile(rb"(?:\xef\xbb\xbf)?noisyopt checkpoint (\d+)\r?\n")
_SYNC_SECONDS = 1.0
# Another processor may round the solvers' arithmetic differently.
_MARK_TOLERANCE = 1e-9


class Checkpoint:
    """One file. Read `entries` to the end, then append. A file that is refused is never changed."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"checkpoint must be the path of a file, not {path!r:.80}")
        self.path = Path(path).expanduser().absolute()
        self._crc = 0
        self._size = 0  # Up to the last whole line.
        self._torn = 0  # The bytes after it.
        self._synced = time.monotonic()

    def entries(self) -> Iterator[Entry]:
        """The stored objects, settings first; none if the file is absent or empty."""
        try:
            with self.path.open("rb") as file:
                first = file.readline(100)
                if first:
                    self._check_version(first)
                    self._size = len(first)
                    yield from map(self._decode, self._whole_lines(file))
                    if self._size == len(first):
                        raise self.refusal("is damaged: its settings are missing")
        except FileNotFoundError:
            return
        except OSError as error:
            raise InputError(f"cannot read the checkpoint {self.path}: {error.strerror}") from error

    def create(self, settings: Settings) -> None:
        """Write the first two lines, both or neither."""
        data = f"noisyopt checkpoint {VERSION}\n".encode() + self._encode(_describe(settings))
        target = self.path.resolve()
        if target.exists() and not target.is_file():
            raise self.refusal("is not a regular file")
        partial = target.with_name(f".{uuid.uuid4().hex}.partial")
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            try:
                with partial.open("wb") as file:
                    file.write(data)
                    file.flush()
                    os.fsync(file.fileno())
                os.replace(partial, target)
            finally:
                partial.unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"cannot write the checkpoint {self.path}: {error.strerror}") from error
        self._size = len(data)

    def check_settings(self, stored: Entry, settings: Settings) -> None:
        """Refuse a file that was written for another run."""
        changes = [
            f"{name} was {stored.get(name)!s:.200} and is now {value!s:.200}"
            for name, value in _describe(settings).items()
            if json.dumps(stored.get(name), sort_keys=True) != json.dumps(value, sort_keys=True)
        ]
        if changes:
            raise self.refusal(f"belongs to a run with other settings: {'; '.join(changes)}")

    @staticmethod
    def matches(entry: Entry, first: int, block: Block | None) -> bool:
        """Whether a stored block is the one that the replay has come to."""
        if block is None or (entry["block"], entry["calls"]) != (first, len(block.points)):
            return False
        (stored, size), (mark, _) = entry["mark"], _mark(block.points)
        return stored == mark or abs(stored - mark) <= _MARK_TOLERANCE * size

    def append_block(self, first: int, block: Block, x: Array) -> None:
        """Note that the values of a new block follow."""
        self._append(
            {"block": first, "calls": len(block.points), "mark": _mark(block.points), "x": x.tolist()}
        )

    def append_values(self, positions: list[int], values: list[float]) -> None:
        """Store values of the current block. They survive the process as soon as this returns."""
        self._append({"at": positions, "values": values})

    def refusal(self, reason: str) -> InputError:
        """The error for a file that cannot be used."""
        return InputError(
            f"the checkpoint {self.path} {reason}. It is left as it is; for a new run, use a new path."
        )

    def _check_version(self, line: bytes) -> None:
        if not (match := _FIRST_LINE.fullmatch(line)):
            raise self.refusal("is not a noisyopt checkpoint")
        if int(match[1]) != VERSION:
            raise self.refusal(
                f"has format version {int(match[1])}, and this noisyopt reads version {VERSION}"
            )

    def _whole_lines(self, lines: Iterator[bytes]) -> Iterator[tuple[int, bytes]]:
        for number, line in enumerate(lines, start=2):
            if not line.endswith(b"\n"):
                self._torn = len(line)
                return
            self._size += len(line)
            if line.strip():
                yield number, line

    def _decode(self, numbered: tuple[int, bytes]) -> Entry:
        text, _, crc = numbered[1].strip().rpartition(b" ")
        self._crc = zlib.crc32(text, self._crc)
        if crc != b"%08x" % self._crc:
            raise self.refusal(f"is damaged at line {numbered[0]} (the lines before it would resume the run)")
        return json.loads(text)

    def _encode(self, entry: Entry) -> bytes:
        text = json.dumps(entry, separators=(",", ":")).encode()
        self._crc = zlib.crc32(text, self._crc)
        return b"%s %08x\n" % (text, self._crc)

    def _append(self, entry: Entry) -> None:
        crc = self._crc
        try:
            with open(self.path, "r+b") as file:
                if sys.platform != "win32":
                    with suppress(OSError):  # Some network file systems have no locks.
                        fcntl.lockf(file, fcntl.LOCK_EX)
                if file.seek(0, os.SEEK_END) != self._size + self._torn:
                    raise self.refusal("was changed by another run since this one read it")
                if self._torn:
                    file.truncate(self._size)
                    file.seek(self._size)
                line = self._encode(entry)
                file.write(line)
                file.flush()
                if (now := time.monotonic()) - self._synced > _SYNC_SECONDS:
                    os.fsync(file.fileno())
                    self._synced = now
        except OSError as error:
            self._crc = crc
            raise InputError(f"cannot write the checkpoint {self.path}: {error.strerror}") from error
        self._size, self._torn = self._size + len(line), 0


def fingerprint(args: Any) -> str | None:
    """A hash of an objective's arguments. Of an object that is not plain data, only the type counts."""
    if isinstance(args, tuple) and not args:
        return None
    plain = _plain(args if isinstance(args, tuple) else (args,))
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()[:16]


def _mark(points: Array) -> list[float]:
    weights = np.linspace(1, 2, points.size) / (2 * points.size)
    with np.errstate(all="ignore"):
        return [float(points.ravel() @ weights), float(np.abs(points).ravel() @ weights)]


def _describe(settings: Settings) -> Entry:
    box = settings.box
    return {
        "x0": settings.x0.tolist(),
        "budget": settings.budget,
        "method": "default" if settings.method is None else _plain(settings.method),
        "sigma0": settings.steps.tolist(),
        "bounds": np.stack([box.lower, box.upper], axis=1).tolist() if box.bounded else None,
        "seed": settings.seed,
        "fingerprint of the args": settings.fingerprint,
    }


def _plain(item: Any) -> Any:
    """A method, or data, as JSON. Fields at their default are left out, so that a release can add some."""
    if isinstance(item, np.ndarray | np.generic):
        item = item.tolist()
    if item is None or isinstance(item, str | int | float):
        return int(item) if isinstance(item, float) and item.is_integer() else item
    if isinstance(item, Schedule):
        return list(item.texts)
    if isinstance(item, list | tuple):
        return [_plain(each) for each in item]
    if isinstance(item, Mapping):
        return {str(key): _plain(value) for key, value in item.items()}
    if dataclasses.is_dataclass(item) and not isinstance(item, type):
        fields = [field for field in dataclasses.fields(item) if field.init]
        values = [(field, _plain(getattr(item, field.name))) for field in fields]
        return {type(item).__name__: {f.name: value for f, value in values if value != _plain(f.default)}}
    return getattr(item, "__name__", type(item).__name__)
