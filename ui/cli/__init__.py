"""The command line."""

import console  # noqa: F401  It makes release 1's names importable, those of this package too.
