"""The Specimens screen."""
