"""`python -m nbaa` is the `nbaa` command."""

import sys

from nbaa.cli import main

if __name__ == "__main__":
    sys.exit(main())
