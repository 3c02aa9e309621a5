"""Reading and writing files. See docs/files.md."""

from texsynx.io.flows import read_flow
from texsynx.io.images import read_image, write_image
from texsynx.io.videos import write_video

__all__ = ["read_flow", "read_image", "write_image", "write_video"]
