"""The command as a process."""

import atexit
import os
import sys
from contextlib import suppress
from pathlib import Path


def run() -> None:
    """Run the command, and exit without the second that Python takes to dismantle the large libraries."""
    codes: list[int] = []
    atexit.register(_leave, codes)  # The first to be registered is the last to run.
    from stifftail.cli import main

    # Python puts the working folder first, where a user's own warehouse.py would hide ours.
    if Path(sys.path[0]).resolve() == Path.cwd().resolve() != Path(__file__).parents[1].resolve():
        del sys.path[0]
    try:
        main()
    except SystemExit as leaving:
        if isinstance(leaving.code, int):
            codes.append(leaving.code)
        raise


def _leave(codes: list[int]) -> None:
    """Flush the output and end the process. Output that cannot be flushed is left for Python to report."""
    with suppress(OSError, ValueError):
        sys.stdout.flush()
        sys.stderr.flush()
        for code in codes:
            os._exit(code)


if __name__ == "__main__":
    run()
