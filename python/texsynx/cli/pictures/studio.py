"""texsynx studio"""

from typing import Annotated

from cyclopts import Parameter

from texsynx.cli import arguments
from texsynx.support.extras import need


def studio(
    file: str | None = None,
    /,
    *,
    port: int = 0,
    browser: Annotated[bool, Parameter(negative="--no-browser")] = True,
) -> None:
    """See it, brush it and try again, in a browser.

    Args:
        file: A picture, a clip or a folder of material maps to start with. Try sample:gravel.
        port: Where to listen on 127.0.0.1. 0 takes any free port.
        browser: Open the page. Its address is the first line printed.
    """
    for module in ("starlette", "uvicorn"):
        need(module, "studio")
    from texsynx.studio.serving import serve

    serve(None if file is None else arguments.find(file), port, browser)
