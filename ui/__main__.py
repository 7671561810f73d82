"""`python -m ui` is the `cellstand` command."""

from ui.cli.main import main

if __name__ == "__main__":
    main()
