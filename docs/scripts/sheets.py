"""Lays labelled panels side by side, and draws masks."""

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont

GAP, CAPTION = 10, 26
_INK = (128, 128, 128)  # shows on a light page and on a dark one


def as_image(panel):
    if isinstance(panel, np.ndarray):
        return Image.fromarray(panel).convert("RGB")
    return (panel if isinstance(panel, Image.Image) else Image.open(panel)).convert("RGB")


def row(panels, height=None):
    """From {caption: picture}. `height` scales them all alike; otherwise they keep their pixels."""
    pictures = [as_image(panel) for panel in panels.values()]
    if height:
        sizes = [(round(each.width * height / each.height), height) for each in pictures]
        pictures = [
            each.resize(size, Image.Resampling.LANCZOS)
            for each, size in zip(pictures, sizes, strict=True)
        ]
    tallest = max(each.height for each in pictures)
    width = sum(each.width + GAP for each in pictures) - GAP
    sheet, left = Image.new("RGBA", (width, tallest + CAPTION), (*_INK, 0)), 0
    font = ImageFont.load_default(max(14, width // 64))
    for caption, picture in zip(panels, pictures, strict=True):
        top = (tallest - picture.height) // 2
        sheet.paste(picture, (left, top))
        ImageDraw.Draw(sheet).text((left, top + picture.height + 3), caption, _INK, font)
        left += picture.width + GAP
    return sheet


def column(rows):
    width, top = max(each.width for each in rows), 0
    sheet = Image.new("RGBA", (width, sum(each.height for each in rows)))
    for each in rows:
        sheet.paste(each, (0, top))
        top += each.height
    return sheet


def tiled(panel, down, across):
    return np.tile(np.asarray(as_image(panel)), (down, across, 1))


def painted(size, ground, *shapes):
    """A picture of (color, polygon) shapes, each polygon as x, y, x, y..."""
    picture = Image.new("RGB", size, ground)
    for color, points in shapes:
        ImageDraw.Draw(picture).polygon(points, color)
    return picture


def outlined(panel, mask):
    picture, inside = as_image(panel), as_image(mask).convert("L")
    rim = inside.filter(ImageFilter.FIND_EDGES).filter(ImageFilter.MaxFilter(3))
    picture.paste((255, 220, 0), mask=rim)
    return picture
