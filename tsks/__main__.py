"""`python -m tsks` is the `tsks` command."""

import sys

from tsks.cli import main

if __name__ == "__main__":
    sys.exit(main())
