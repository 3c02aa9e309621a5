"""texsynx text"""

import sys
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from texsynx import markov
from texsynx.cli.arguments import Running
from texsynx.cli.outputs import check_all
from texsynx.io.files import replacing


def text(
    corpus: Path,
    /,
    *,
    output: Annotated[Path | None, Parameter(name=["--output", "-o"])] = None,
    length: int = 100,
    order: int = 2,
    unit: Literal["word", "letter"] = "word",
    encoding: str | None = None,
    running: Running = Running(),
) -> None:
    """Write text in the manner of a corpus.

    Args:
        corpus: A text file.
        output: The file to write, in UTF-8. By default the text is printed.
        length: How many words or letters to make.
        order: How many earlier ones each depends on.
        unit: What the chain is made of.
        encoding: The file's encoding, such as cp1251 or shift_jis, if it is not Unicode.
    """
    check_all([output], [corpus])
    made = markov.text(
        corpus, length, order=order, unit=unit, encoding=encoding, **running.keywords()
    )
    if output is None:
        shown = sys.stdout.encoding or "utf-8"
        print(made.encode(shown, "backslashreplace").decode(shown))
        return
    with replacing(output) as temporary:
        temporary.write_text(f"{made}\n", "utf-8")
    running.say(f"Wrote {output}")
