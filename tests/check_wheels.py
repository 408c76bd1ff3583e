"""Check that the dependencies need no compiler, on each Python and platform. Nothing is installed.

uv resolves them, since pip would judge each requirement's markers by the machine that it runs on.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1] / "pyproject.toml"
PYTHONS = ("3.11", "3.12", "3.13", "3.14")
PLATFORMS = (
    "x86_64-pc-windows-msvc",
    "aarch64-apple-darwin",
    "x86_64-apple-darwin",
    "x86_64-manylinux_2_28",
    "aarch64-manylinux_2_28",
)
# numba itself has no wheel for these.
BEYOND_REACH = {("3.14", "x86_64-apple-darwin")}


def index():
    """The one that pip is set to use, which uv would not know of."""
    asked = [sys.executable, "-m", "pip", "config", "get", "global.index-url"]
    configured = subprocess.run(asked, capture_output=True, text=True, check=False).stdout.strip()
    address = os.environ.get("PIP_INDEX_URL") or configured
    return ["--default-index", address] if address else []


def main():
    command = [sys.executable, "-m", "uv", "pip", "compile", PROJECT, "--only-binary", ":all:"]
    command += ["--quiet", "--python", sys.executable, "--no-python-downloads", *index()]
    targets = [(python, platform) for python in PYTHONS for platform in PLATFORMS]
    targets, failed = [target for target in targets if target not in BEYOND_REACH], 0
    with tempfile.TemporaryDirectory() as cache:
        for python, platform in targets:
            target = "--python-version", python, "--python-platform", platform, "--cache-dir", cache
            done = subprocess.run([*command, *target], capture_output=True, text=True, check=False)
            if done.returncode:
                failed += 1
                print(f"Python {python} on {platform}:\n{done.stderr}", file=sys.stderr)
    print(
        f"The dependencies resolve to wheels on {len(targets) - failed} of {len(targets)} targets."
    )
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
