"""Run ruff and mypy with the current interpreter: `python -m tools.lint`."""

import shutil
import subprocess
import sys

from . import package


def _run_mypy() -> int:
    """Check a copy laid out as installed, since relative imports need the root `__init__.py`."""
    cache = package.ROOT / ".cache"
    staged = cache / "staged" / package.NAME
    shutil.rmtree(staged, ignore_errors=True)
    for name, file in package.contents().items():
        (staged / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(file, staged / name)
    options = [f"--config-file={package.ROOT / 'pyproject.toml'}", f"--cache-dir={cache / 'mypy'}"]
    return subprocess.call([sys.executable, "-m", "mypy", *options, "."], cwd=staged)


def main() -> int:
    """Run every check, even after one fails, and return the exit code."""
    codes = [
        subprocess.call([sys.executable, "-m", "ruff", *arguments], cwd=package.ROOT)
        for arguments in (["check", "--output-format=concise"], ["format", "--check"])
    ]
    return int(any([*codes, _run_mypy()]))


if __name__ == "__main__":
    sys.exit(main())
