"""The guardian's entry where there is a Python to start it with."""

import sys

from instruments.guardian.watch import main

if __name__ == "__main__":
    main(sys.argv[1:])
