"""`python -m dsgelang`."""

import sys

from dsgelang.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
