"""The one place that decodes users' text files, and that replaces a file safely."""

import codecs
import json
import os
import uuid
from pathlib import Path
from typing import Any

from noisyopt.errors import InputError

__all__ = ["read_json", "read_text", "write_atomically"]

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_BINARY = {
    b"PK\x03\x04": "a zip archive or a spreadsheet",
    b"\xd0\xcf\x11\xe0": "a spreadsheet",
    b"\x1f\x8b": "a gzip archive",
    b"PAR1": "a Parquet file",
}


def read_text(path: str | os.PathLike[str]) -> str:
    """The text of a UTF-8, UTF-16 or UTF-32 file, without byte-order mark and with "\\n" as line end.

    A legacy code page cannot be told from the bytes, so it is refused rather than guessed.
    """
    try:
        data = Path(path).expanduser().read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', None) or error}") from None
    for signature, kind in _BINARY.items():
        if data.startswith(signature):
            raise InputError(f"{path} is {kind}, not text; unpack it or save it as text")
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"{path}, line {line}: the byte 0x{data[error.start]:02x} is not valid in the "
            f"{encoding.upper()} encoding; save the file as UTF-8"
        ) from None
    if "\0" in text:
        raise InputError(f"{path} holds NUL characters, so it is damaged or not text; save it as UTF-8")
    # Spreadsheets and old tools end lines with CRLF, CR or CRCRLF, and the file with Ctrl-Z.
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    for marks, encoding in _MARKS:
        if data.startswith(marks):
            return encoding
    # Without a mark, UTF-16 shows by the zero half of each ASCII character.
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def read_json(path: str | os.PathLike[str]) -> Any:
    """The JSON value in a text file."""
    try:
        return json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}") from error


def write_atomically(path: Path, contents: str | bytes) -> None:
    """Write a file, text as UTF-8, so that a reader finds the old contents or the new and never a part."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        partial.write_bytes(contents.encode(errors="replace") if isinstance(contents, str) else contents)
        os.replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)
