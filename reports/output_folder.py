"""The user's output folder."""

import tempfile
from pathlib import Path

from noisyopt.errors import InputError

__all__ = ["prepare_folder"]


def prepare_folder(folder: Path) -> None:
    """Make the folder and see that it can be written, so that no work is done in vain."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = "it is a file" if folder.is_file() else error.strerror
        raise InputError(f"cannot write to the folder {folder}: {cause}") from error
