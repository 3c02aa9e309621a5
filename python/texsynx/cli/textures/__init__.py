"""Commands that make textures."""
