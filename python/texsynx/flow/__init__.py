"""Textures that move along a flow field. See docs/video.md."""

from texsynx.flow.animation import Animation, animate, generate
from texsynx.flow.fields import field
from texsynx.flow.flowing_video import animate_video

__all__ = ["Animation", "animate", "animate_video", "field", "generate"]
