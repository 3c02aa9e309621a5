"""Loops, endless and larger clips, and sprites. See docs/video.md."""

from texsynx.video.looping import loop
from texsynx.video.sprite import Sprite
from texsynx.video.synthesis import synthesize
from texsynx.video.texture import VideoTexture

__all__ = ["Sprite", "VideoTexture", "loop", "synthesize"]
