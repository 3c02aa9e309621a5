"""Textures with no end, evaluated on demand."""
