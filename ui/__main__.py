"""`python -m ui` is the `cellstand` command, and this file is the entry of the standalone build.

That build has no separate Python, so it starts its other processes by running itself. They branch off here.
"""

import multiprocessing
import sys

from instruments.guardian import ARGUMENT

if __name__ == "__main__":
    # Each kind of process imports only what it needs, so that it starts quickly.
    multiprocessing.freeze_support()
    if sys.argv[1:2] == [ARGUMENT]:
        from instruments.guardian.watch import main as guard

        guard(sys.argv[2:])

    from ui.cli.main import main

    main()
