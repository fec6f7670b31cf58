"""`python -m symsynth`."""

import sys

from symsynth.cli import main

if __name__ == "__main__":
    sys.exit(main())
