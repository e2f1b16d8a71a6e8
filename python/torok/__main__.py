"""The `torok` command."""

import signal
import sys

from ._native import command


def main() -> None:
    """Runs the command that the process's arguments name, and exits."""
    # Python's handler would hold Ctrl-C back until the command had finished.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(command(["torok", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
