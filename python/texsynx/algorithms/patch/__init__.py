"""Patch-based synthesis: graph-cut textures and image quilting."""
