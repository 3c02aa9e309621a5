"""Loops, endless and larger clips, and sprites. See docs/video.md."""

from texsynx.video.camera.estimation import camera_motion
from texsynx.video.objects.tracking import track
from texsynx.video.removal.inpainting import inpaint
from texsynx.video.stylizing.stylization import stylize
from texsynx.video.textures.looping import loop
from texsynx.video.textures.sprite import Sprite
from texsynx.video.textures.synthesis import synthesize
from texsynx.video.textures.texture import VideoTexture

__all__ = [
    "Sprite",
    "VideoTexture",
    "camera_motion",
    "inpaint",
    "loop",
    "stylize",
    "synthesize",
    "track",
]
