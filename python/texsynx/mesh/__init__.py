"""Textures on meshes, with no seams."""

from texsynx.mesh.carving import carve
from texsynx.mesh.surface import Surface
from texsynx.mesh.synthesis import synthesize

__all__ = ["Surface", "carve", "synthesize"]
