"""The `telegrapher` command."""

import signal
import sys

from . import _native


def main() -> int:
    """Run the command line, and give its exit code."""
    # The command handles Ctrl-C itself.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(["telegrapher", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
