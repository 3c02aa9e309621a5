"""Rewords the library's messages, which name arguments, for people who see only controls."""

import re
from pathlib import Path

_REWORDED = {
    r"corners do not go clockwise": "The corners cross or fold in. Drag them to go around the "
    "surface.",
    r"usable marks nothing outside the hole": "The area to copy from lies inside what you "
    "removed. Brush it somewhere else.",
    r"usable marks nothing": "Nothing is left to copy from. Bring some of the picture back.",
    r"usable has no region": "The area to copy from is too small. Mark a larger one.",
    r"scale shrinks": "That scale leaves too little to copy. Try a larger one.",
    r"mask marks the whole image": "That covers the whole picture. Leave some of it to copy from.",
    r"mask marks \d+% of the image": "That covers most of the picture, so little is left to copy.",
    r"keep marks one place": "Strokes on two pictures claim the same spot. Erase one of them.",
    r"region marks nothing": "Nothing is brushed. Brush what should move, or clear the strokes.",
}


def plain(message: str, folder: Path) -> str:
    """A sentence, in which files have only their names. `folder` is the studio's own."""
    for pattern, reworded in _REWORDED.items():
        if re.match(pattern, message):
            return reworded
    text = re.sub(re.escape(str(folder)) + r"[/\\]\w+[/\\]", "", " ".join(message.splitlines()))
    starts_with_word = re.match(r"[a-z]+ ", text)
    return (text[0].upper() + text[1:] if starts_with_word else text).rstrip(".") + "."
