"""The `telegrapher` command, which also runs as `python -m telegrapher`."""

import signal
import sys

from . import _native


def main() -> int:
    """Run the command line in `sys.argv`, and return its exit code."""
    # The command handles Ctrl-C itself.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(["telegrapher", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
