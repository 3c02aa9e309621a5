"""Textures that move along a flow field. See docs/flow.md."""

from texsynx.flow.animation import Animation, animate, generate
from texsynx.flow.fields import field

__all__ = ["Animation", "animate", "field", "generate"]
