"""Writing into the user's output folder."""

import os
import tempfile
from pathlib import Path

from noisyopt.errors import InputError

__all__ = ["prepare_folder", "write_file"]


def prepare_folder(folder: Path) -> None:
    """Make the folder and see that it can be written, so that no work is done in vain."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = "it is a file" if folder.is_file() else error.strerror
        raise InputError(f"cannot write to the folder {folder}: {cause}") from error


def write_file(path: Path, contents: str | bytes) -> None:
    """Replace a file in one step, so that an interruption leaves the old one whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        draft.write_bytes(contents.encode(errors="replace") if isinstance(contents, str) else contents)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
