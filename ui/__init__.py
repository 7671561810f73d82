"""Front ends: the desktop console and the command line."""
