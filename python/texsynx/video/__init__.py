"""Loops, endless and larger clips, and sprites. See docs/video.md."""

from texsynx.video.camera import camera_motion
from texsynx.video.inpainting import inpaint
from texsynx.video.looping import loop
from texsynx.video.sprite import Sprite
from texsynx.video.synthesis import synthesize
from texsynx.video.texture import VideoTexture

__all__ = ["Sprite", "VideoTexture", "camera_motion", "inpaint", "loop", "synthesize"]
