"""Set Nearwatt up in .venv, then start it.

python3 run.py          start the dashboard; any further words go to the `nearwatt` command
python3 run.py test     run the tests; any further words go to pytest
python3 run.py lint     run ruff and mypy
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = str(VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))


def set_up(extra: str) -> None:
    """Install once, and again when the dependencies change. Later starts need no internet."""
    stamp = VENV / f"installed-{extra or 'app'}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print("Setting Nearwatt up in .venv. This needs the internet once, and a few minutes.", file=sys.stderr)
    if not Path(PYTHON).with_name("pip.exe" if os.name == "nt" else "pip").exists():
        venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
    install = [PYTHON, "-m", "pip", "install", "--quiet", "-e", f".[{extra}]" if extra else "."]
    if subprocess.call(install, cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed; the lines above say why. Check the connection and run this again.")
    # pip compiles the dependencies, but not an editable project; that would slow the first start.
    subprocess.call([PYTHON, "-m", "compileall", "-q", "engine", "nearwatt"], cwd=ROOT)
    print("Compiling the battery solver …", file=sys.stderr)
    subprocess.call([PYTHON, "-m", "engine.dispatch.warm_up"], cwd=ROOT)
    stamp.write_text(wanted)


def main(words: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file is where an old Python arrives
        sys.exit("Nearwatt needs Python 3.11 or later. Get it from python.org.")
    if words[:1] == ["test"]:
        set_up("test")
        return subprocess.call([PYTHON, "-m", "pytest", *(words[1:] or ["-n", "2", "--dist", "loadfile"])], cwd=ROOT)
    if words[:1] == ["lint"]:
        set_up("lint,test")
        checks = (["ruff", "check", "."], ["ruff", "format", "--check", "."], ["mypy"])
        return max(subprocess.call([PYTHON, "-m", *check], cwd=ROOT) for check in checks)
    set_up("")
    command = [PYTHON, "-m", "nearwatt", *words]
    if os.name == "nt":
        return subprocess.call(command)
    return os.execv(PYTHON, command)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
