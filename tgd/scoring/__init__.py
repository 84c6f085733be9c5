"""How well a system's links agree with gold ones."""
