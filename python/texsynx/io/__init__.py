"""Reading and writing files. See docs/files.md."""

from texsynx.io.images import read_image, write_image

__all__ = ["read_image", "write_image"]
