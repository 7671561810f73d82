"""The cell or battery under test: its model, its file, and batches of them."""
