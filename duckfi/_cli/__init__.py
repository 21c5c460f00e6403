"""The `duckfi` command. The rest of it is imported only once Ctrl-C is handled."""

import atexit
import gc
import sys
from collections.abc import Sequence

from duckfi._cli.stopping import stoppable


def main(arguments: Sequence[str] | None = None) -> None:
    try:
        from duckfi._cli.parsing import exit_status

        status = exit_status(arguments)
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        status = 130
    sys.exit(status)


def program() -> None:
    """`main`, in a process of its own. Collecting cycles would take a fifth of a short run, and free little."""
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    stoppable(main)
