"""Reading and writing files. See docs/reference/files.md."""

from texsynx.io.flows import read_flow
from texsynx.io.image.images import read_image, write_image
from texsynx.io.video.reading import Video, read_video
from texsynx.io.video.writing import write_video

__all__ = ["Video", "read_flow", "read_image", "read_video", "write_image", "write_video"]
