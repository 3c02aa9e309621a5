"""The connection to a Dask cluster."""

from contextlib import ExitStack
from typing import Any

from texsynx.support.errors import InputError
from texsynx.support.extras import need

_CONNECT_SECONDS = 10


def connect(scheduler: object, stack: ExitStack) -> Any:
    distributed = need("distributed", "dask")
    if isinstance(scheduler, distributed.Client):
        return scheduler
    if not isinstance(scheduler, str):
        raise InputError(f"scheduler must be an address or a Client, not {scheduler!r:.60}")
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the scheduler: {error}; check its address") from error
    return stack.enter_context(client)
