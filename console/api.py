"""All that a lab's script needs."""
