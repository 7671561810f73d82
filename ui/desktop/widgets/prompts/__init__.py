"""A prompt as a form: its fields, and its drawing or curve."""
