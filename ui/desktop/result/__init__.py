"""The screen that shows what a run came to."""
