import errno
from pathlib import Path

import pytest

from engine.core.disk import write_atomically
from engine.core.messages import InputError


@pytest.mark.parametrize(
    ("step", "error", "words"),
    [
        # What Windows raises for a workbook that is open in a spreadsheet.
        ("replace", PermissionError(errno.EACCES, "Access is denied", "a.tmp", 5, "a.xlsx"), "open in another program"),
        ("open", PermissionError(errno.EACCES, "Permission denied", "a.tmp"), "folder that you may write to"),
        ("open", OSError(errno.ENOSPC, "No space left on device"), "disk is full"),
    ],
)
def test_a_file_that_cannot_be_written_names_the_cause_and_stays_whole(tmp_path, monkeypatch, step, error, words):
    path = tmp_path / "a.xlsx"
    path.write_bytes(b"old")

    def fail(*_):
        raise error

    with monkeypatch.context() as patch, pytest.raises(InputError, match=words) as caught:
        patch.setattr(Path, step, fail)
        write_atomically(path, b"new")
    assert ("space" in caught.value.message.english) == (error.errno == errno.ENOSPC)
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]
