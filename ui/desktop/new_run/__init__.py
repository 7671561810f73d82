"""The way from a specimen to a started run."""
