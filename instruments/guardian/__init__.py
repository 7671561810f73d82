"""The guardian: a separate process that makes benches safe when their console dies or freezes."""

ARGUMENT = "--guardian"
"""As its first argument, it turns the standalone program into a guardian."""
