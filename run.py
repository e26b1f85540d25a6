"""Set Nearwatt up in .venv, then start it.

python3 run.py          start the dashboard; any further words go to the `nearwatt` command
python3 run.py test     run the tests; any further words go to pytest
python3 run.py lint     run ruff and mypy
"""

from __future__ import annotations

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = str(VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
# Newest first. Later versions have no ready-made packages yet for all that Nearwatt needs.
SUPPORTED = ("3.14", "3.13", "3.12", "3.11")


def is_suitable(command: list[str]) -> bool:
    question = "import sys; print('%d.%d' % sys.version_info[:2])"
    try:
        answer = subprocess.run([*command, "-c", question], capture_output=True)
    except OSError:
        return False
    return answer.stdout.decode().strip() in SUPPORTED


def suitable_python() -> list[str]:
    """The Python that runs this file, or else another that is installed."""
    others = [["py", f"-{version}"] if os.name == "nt" else [f"python{version}"] for version in SUPPORTED]
    for command in [[sys.executable], *others]:
        if is_suitable(command):
            return command
    sys.exit(
        f"Nearwatt needs Python {SUPPORTED[-1]} to {SUPPORTED[0]}, and this is {sys.version.split()[0]}. "
        f"Install Python {SUPPORTED[1]} from python.org beside it, and run this again."
    )


def set_up(extra: str) -> None:
    """Install once, and again when the dependencies change. Later starts need no internet."""
    stamp = VENV / f"installed-{extra or 'app'}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if any(each.exists() and each.read_text() == wanted for each in (stamp, VENV / "installed-lint,test")):
        return
    has_pip = Path(PYTHON).with_name("pip.exe" if os.name == "nt" else "pip").exists()
    maker = None if has_pip and is_suitable([PYTHON]) else suitable_python()
    print("Setting Nearwatt up in .venv. This needs the internet once, and a few minutes.", file=sys.stderr)
    if maker and subprocess.call([*maker, "-m", "venv", "--clear", str(VENV)]):
        sys.exit("Python could not make .venv; the lines above say why. On Debian or Ubuntu, install python3-venv.")
    install = [PYTHON, "-m", "pip", "install", "--quiet", "-e", f".[{extra}]" if extra else "."]
    if subprocess.call(install, cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed; the lines above say why. Check the connection and run this again.")
    # pip compiles the dependencies, but not an editable project; that would slow the first start.
    subprocess.call([PYTHON, "-m", "compileall", "-q", "engine", "nearwatt"], cwd=ROOT)
    print("Compiling the battery solvers …", file=sys.stderr)
    subprocess.call([PYTHON, "-m", "engine.evaluation.warm_up", "--side-by-side"], cwd=ROOT)
    stamp.write_text(wanted)


def main(words: list[str]) -> int:
    if words[:1] == ["test"]:
        set_up("test")
        usual = ["-n", "2", "--dist", "loadfile", "-m", "not long"]
        return subprocess.call([PYTHON, "-m", "pytest", *(words[1:] or usual)], cwd=ROOT)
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
