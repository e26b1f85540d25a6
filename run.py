"""Set Nearwatt up in .venv, then start it.

python3 run.py          start the dashboard; any further words go to the `nearwatt` command
python3 run.py test     run the tests; any further words go to pytest
python3 run.py lint     run ruff and mypy
"""

from __future__ import annotations

import hashlib
import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = str(VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
# Newest first. Later versions have no ready-made packages yet for all that Nearwatt needs.
SUPPORTED = ("3.14", "3.13", "3.12", "3.11")
NOT_ON_INTEL_MACS = "3.14"  # numba stopped building for them before it began to build for this Python
# What pip's output says of why it failed. The first match counts.
CAUSES = {
    "No space left|not enough space": "The disk is full. Free about 2 GB",
    "Permission denied|Access is denied|WinError 32": "A file in .venv is locked or read-only. Close Nearwatt",
    "Retrying|Connection|ProxyError|SSL|timed out": "The packages could not be fetched. Check the connection",
    "No matching distribution|Failed building wheel|build wheel|ResolutionImpossible": (
        "A package is not ready-made for this Python on this kind of computer. Install a 64-bit Python 3.13 from "
        "python.org, use it from now on, delete .venv"
    ),
}


def describe(command: list[str]) -> tuple[str, str, str]:
    """A Python's version, system and processor; empty if it does not run."""
    question = "import platform, sys; print('%d.%d' % sys.version_info[:2], sys.platform, platform.machine() or '?')"
    try:
        version, system, processor = subprocess.run([*command, "-c", question], capture_output=True).stdout.split()
    except (OSError, ValueError):
        return "", "", ""
    return version.decode(), system.decode(), processor.decode()


def lacks_numba(command: list[str]) -> bool:
    return describe(command) == (NOT_ON_INTEL_MACS, "darwin", "x86_64")


def is_suitable(command: list[str]) -> bool:
    return describe(command)[0] in SUPPORTED and not lacks_numba(command)


def suitable_python() -> list[str]:
    """The Python that runs this file, or else another that is installed."""
    others = [["py", f"-{version}"] if os.name == "nt" else [f"python{version}"] for version in SUPPORTED]
    for command in [[sys.executable], *others]:
        if is_suitable(command):
            return command
    cause = f"Nearwatt needs Python {SUPPORTED[-1]} to {SUPPORTED[0]}, and this is {sys.version.split()[0]}."
    if lacks_numba([sys.executable]):
        cause = (
            f"Nearwatt needs the package numba, which does not exist for Python {NOT_ON_INTEL_MACS} on an Intel Mac."
        )
    sys.exit(f"{cause} Install Python {SUPPORTED[1]} from python.org beside it, and run this again.")


def install_failure(output: str) -> str:
    for signs, cause in CAUSES.items():
        if re.search(signs, output):
            return f"The installation failed. {cause} and run this again."
    return "The installation failed; the lines above say why."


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
    # An older numba that is ready-made beats a newer one that would have to be built, as on an Intel Mac.
    install = [PYTHON, "-m", "pip", "install", "--quiet", "--prefer-binary", "-e", f".[{extra}]" if extra else "."]
    done = subprocess.run(install, cwd=ROOT, stdout=sys.stderr, stderr=subprocess.PIPE, text=True, errors="replace")
    sys.stderr.write(done.stderr)
    if done.returncode:
        sys.exit(install_failure(done.stderr))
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
