"""Build, try and test Patchsmith. See `python build.py --help`."""

import sys

if __name__ == "__main__":
    # This file keeps to syntax that any Python can parse, so that the message is what users see.
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Patchsmith needs Python 3.11 or 3.13. Install one and run this with it.")
    from tools.tasks import main

    sys.exit(main())
