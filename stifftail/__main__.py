import sys
from pathlib import Path

from stifftail.cli import main

# Python puts the working folder first, where a user's own warehouse.py would hide ours.
if Path(sys.path[0]).resolve() == Path.cwd().resolve() != Path(__file__).parents[1].resolve():
    del sys.path[0]
main()
