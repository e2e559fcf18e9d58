"""Use Patchsmith in a real Blender window, and fail on any wrong result, traceback or crash.

    python tests/window/check.py [--manual] [SCENE ...]

Needs `blender` 4.2 or later on the PATH and a display; on a server, run it under `xvfb-run`.
Screenshots go to dist/window. Your own Blender settings are neither read nor changed.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent.parent))

from tools import package  # noqa: E402

PASSED = "WINDOW CHECK PASSED"
# Blender reports a wrong operator, property or icon in a panel with one of these, and carries on.
FAULTS = ("Traceback (most recent call last)", "unknown operator", "property not found")
SECONDS = 1800
SCREENSHOTS = package.ROOT / "dist" / "window"


def run_blender(blender, folder, screenshots, scenes):
    """Install the freshly built zip, go through the scenes, and return what Blender printed."""
    # The temporary folder too, because quitting overwrites the user's recovery file there.
    scratch = dict.fromkeys(("BLENDER_USER_RESOURCES", "TMPDIR", "TEMP"), str(folder))
    environment = {**os.environ, **scratch, "PYTHONUNBUFFERED": "1"}
    install = ["--command", "extension", "install-file", "--repo", "user_default", "--enable"]
    window = ["--enable-event-simulate", "-noaudio", "--window-geometry", "0", "0", "1600", "1000"]
    script = ["--python", HERE / "scenes.py", "--", screenshots, *scenes]
    printed = ""
    for arguments in ([*install, package.build_zip(folder)], [*window, *script]):
        with (folder / "log.txt").open("w+", encoding="utf-8", errors="replace") as log:
            try:
                status = subprocess.run(
                    [blender, *arguments],
                    env=environment,
                    stdout=log,
                    stderr=subprocess.STDOUT,
                    timeout=SECONDS,
                    check=False,
                ).returncode
            except subprocess.TimeoutExpired:
                status = f"no end after {SECONDS} s"
            log.seek(0)
            printed += log.read()
        if status:
            sys.exit(f"{printed}\nFAILED: Blender stopped with status: {status}")
    return printed


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("scenes", nargs="*", help="functions of scenes.py (default: all)")
    parser.add_argument("--manual", action="store_true", help="renew the manual's screenshots")
    options = parser.parse_args()
    blender = shutil.which("blender")
    if blender is None:
        sys.exit("There is no `blender` on the PATH; add the folder of Blender 4.2 or later to it")
    SCREENSHOTS.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="patchsmith-") as folder:
        printed = run_blender(blender, Path(folder), SCREENSHOTS, options.scenes)
    print(printed)
    if PASSED not in printed or any(fault in printed for fault in FAULTS):
        sys.exit("FAILED: see Blender's output above")
    for picture in package.ROOT.glob("docs/images/window_*.png") if options.manual else ():
        if (SCREENSHOTS / picture.name).exists():
            shutil.copy(SCREENSHOTS / picture.name, picture)


if __name__ == "__main__":
    main()
