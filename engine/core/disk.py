"""Reading and writing whole files, with plain errors."""

from __future__ import annotations

import contextlib
import os
import secrets
from pathlib import Path

from engine.core.messages import InputError


def read_file(path: Path, most_bytes: int) -> bytes:
    """Read a regular file, refusing it unread if it is too large."""
    try:
        if not path.is_file():
            raise InputError("The file “{file}” was not found. Check its name and folder.", file=str(path))
        if path.stat().st_size > most_bytes:
            raise InputError(
                "“{file}” is larger than {limit} MB. Use a smaller file.",
                file=path.name,
                limit=most_bytes // 10**6,
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            "“{file}” cannot be opened ({cause}). Close it in other programs and check its permissions.",
            file=str(path),
            cause=error.strerror,
        ) from None


def write_atomically(path: Path, content: bytes) -> None:
    """Write a file so that an interruption leaves either the old content or the new."""
    draft = path.with_name(f".{secrets.token_hex(6)}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    except OSError as error:
        with contextlib.suppress(OSError):
            draft.unlink()
        if isinstance(error, IsADirectoryError | NotADirectoryError | FileExistsError):
            raise InputError(
                "“{file}” cannot be written, because a file or folder of that name is in the way. Use another path.",
                file=str(path if isinstance(error, IsADirectoryError) else path.parent),
            ) from None
        raise InputError(
            "“{file}” cannot be written ({cause}). Free some space, or use a folder that you may write to.",
            file=str(path),
            cause=error.strerror,
        ) from None
