"""texsynx score"""

import json

from texsynx.cli.arguments import find
from texsynx.metrics import report


def score(exemplar: str, output: str, /, *, tileable: bool = False) -> None:
    """Print how well an image continues its exemplar, as JSON. Lower is better.

    Args:
        exemplar: The example.
        output: What was made from it.
        tileable: Also score the output as it looks when tiled.
    """
    figures = report(find(exemplar), find(output), tileable=tileable)
    print(json.dumps({name: round(value, 3) for name, value in figures.items()}))
