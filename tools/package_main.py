"""The `patchsmith` command of the pip install. Inside Blender it is `blender -c patchsmith`."""

import sys
from importlib.util import find_spec

from . import register


def main() -> int:
    """Run the batch command and return its exit code."""
    if find_spec("bpy") is None:
        sys.exit(
            "patchsmith: this command needs Blender. Run `pip install bpy` (Python 3.11 or 3.13), "
            "or install the extension and use `blender -c patchsmith`."
        )
    from .addon import cli

    register()
    return cli.main(sys.argv[1:], program="patchsmith")


if __name__ == "__main__":
    sys.exit(main())
