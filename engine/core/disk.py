"""Reading and writing whole files, with plain errors."""

from __future__ import annotations

import contextlib
import errno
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
        raise _not_written(path, error) from None


def _not_written(path: Path, error: OSError) -> InputError:
    # Windows denies access to a folder in the way too, and to a file that another program holds open.
    is_folder = os.path.isdir(path)
    if is_folder or isinstance(error, NotADirectoryError | FileExistsError):
        return InputError(
            "“{file}” cannot be written, because a file or folder of that name is in the way. Use another path.",
            file=str(path if is_folder else path.parent),
        )
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return InputError("“{file}” cannot be written, because the disk is full. Free some space.", file=str(path))
    failed_to_replace = error.filename2 is not None
    if failed_to_replace and error.errno in (errno.EACCES, errno.EPERM, errno.EBUSY):
        return InputError(
            "“{file}” cannot be replaced, because it is open in another program or read-only. Close it there, or "
            "use another name.",
            file=str(path),
        )
    return InputError(
        "“{file}” cannot be written ({cause}). Check its name, or use a folder that you may write to.",
        file=str(path),
        cause=error.strerror,
    )
