"""The page's files, and the requests that it makes."""

import asyncio
import json
from collections.abc import AsyncIterator, Callable
from functools import partial
from pathlib import Path
from typing import Any

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, JSONResponse, Response, StreamingResponse
from starlette.routing import Mount, Route

import texsynx as tx
from texsynx.studio import limits
from texsynx.studio.fields import Fields
from texsynx.studio.files import plain_name
from texsynx.studio.jobs import Event, listening
from texsynx.studio.pictures import Encoded
from texsynx.studio.session import Prepared, Session

_PAGE = Path(__file__).with_name("page")
# Some systems register the wrong type for scripts, which the browser would then refuse.
_TYPES = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
}
_MOST_MAPS = 32


class Routes:
    def __init__(self, session: Session) -> None:
        self._session, self._files = session, session.files

    def app(self, token: str) -> Starlette:
        routes = [
            Route("/api/session", self.describe),
            Route("/api/files", self.upload, methods=["POST"]),
            Route("/api/materials", self.gather, methods=["POST"]),
            Route("/api/files/{id}/picture", partial(self.file, "picture")),
            Route("/api/files/{id}/thumbnail", partial(self.file, "thumbnail")),
            Route("/api/run/{task}", self.run, methods=["POST"]),
            Route("/api/export/{task}", self.export, methods=["POST"]),
            Route("/api/views/{key}", self.view),
            Route("/api/exports/{id}/{part}", self.download),
            Route("/", partial(_page_file, _PAGE / "index.html")),
        ]
        routes += [
            Route(f"/{path.relative_to(_PAGE).as_posix()}", partial(_page_file, path))
            for path in _PAGE.rglob("*")
            if path.suffix in _TYPES
        ]
        handlers: Any = dict.fromkeys((tx.InputError, OSError, ClientDisconnect), self._refuse)
        return Starlette(routes=[Mount(f"/{token}", routes=routes)], exception_handlers=handlers)

    async def describe(self, request: Request) -> Response:
        first = self._session.first
        samples = [self._files.get(f"sample:{name}") for name in tx.samples.names()]
        return JSONResponse(
            {
                "first": first and first.described(),
                "files": [file.described() for file in self._files.opened()],
                "samples": [file.described() for file in samples],
                "fileBytes": limits.FILE_BYTES,
            }
        )

    async def upload(self, request: Request) -> Response:
        name = plain_name(request.query_params.get("name", ""))
        with self._files.receiving(name) as path, listening() as heard:
            with path.open("wb") as target:
                async for chunk in _chunks(request, partial(self._files.require_room, name)):
                    target.write(chunk)
            file = await run_in_threadpool(self._files.add, path)
        return JSONResponse({"file": file.described(), "notes": self._session.explain_all(heard)})

    async def gather(self, request: Request) -> Response:
        """Make a material of pictures that are open already."""
        parts = (await _fields(request)).parts("maps", _MOST_MAPS)
        maps = [self._files.get(part.text("id"), "picture").path for part in parts]
        with listening() as heard:
            file = await run_in_threadpool(self._files.add_material, "maps", maps)
        return JSONResponse({"file": file.described(), "notes": self._session.explain_all(heard)})

    async def file(self, part: str, request: Request) -> Response:
        return _encoded(getattr(self._files.get(request.path_params["id"]), part))

    async def run(self, request: Request) -> Response:
        return await self._streamed(request, self._session.viewing)

    async def export(self, request: Request) -> Response:
        return await self._streamed(request, self._session.exporting)

    async def view(self, request: Request) -> Response:
        entry = self._session.runner.cache.get(request.path_params["key"])
        if entry is None or not isinstance(entry.value, Encoded):
            return JSONResponse({"error": "That result is no longer kept. Try again."}, 404)
        return _encoded(entry.value)

    async def download(self, request: Request) -> Response:
        path = self._session.exports.path(request.path_params["id"], request.path_params["part"])
        if path is None:
            kept = f"Only the last {limits.EXPORTS} exports are kept. Export it again."
            return JSONResponse({"error": kept}, 404)
        return FileResponse(path, media_type="application/octet-stream", filename=path.name)

    async def _streamed(
        self, request: Request, prepare: Callable[[str, Fields], Prepared]
    ) -> Response:
        """A line of JSON for each event of a job. Hanging up cancels it."""
        fields = await _fields(request)
        steps, task = prepare(request.path_params["task"], fields)
        events: asyncio.Queue[Event | None] = asyncio.Queue()
        loop = asyncio.get_running_loop()

        def send(event: Event | None) -> None:
            loop.call_soon_threadsafe(events.put_nowait, event)

        lane, turn = fields.text("lane"), fields.whole("turn", 0, 1 << 40)
        job = self._session.runner.start(lane, turn, steps, task, send)

        async def lines() -> AsyncIterator[str]:
            try:
                while (event := await events.get()) is not None:
                    yield json.dumps(event) + "\n"
            finally:
                job.end()

        return StreamingResponse(lines(), media_type="application/x-ndjson")

    async def _refuse(self, request: Request, error: Exception) -> Response:
        message = str(error) or "the request was cut short"
        if isinstance(error, OSError):
            message = f"cannot store that: {error.strerror}"
        status = 413 if isinstance(error, tx.LimitError) else 400
        return JSONResponse({"error": self._session.explain(message)}, status)


async def _page_file(path: Path, request: Request) -> Response:
    return Response(path.read_bytes(), media_type=_TYPES[path.suffix])


def _encoded(picture: Encoded) -> Response:
    return Response(picture.data, media_type=picture.media_type)


async def _chunks(request: Request, require_room: Callable[[int], None]) -> AsyncIterator[bytes]:
    """The body, checked by the length that it claims and then by what arrives."""
    require_room(int(request.headers.get("content-length", 0)))
    size = 0
    async for chunk in request.stream():
        require_room(size := size + len(chunk))
        yield chunk


async def _fields(request: Request) -> Fields:
    def require_room(size: int) -> None:
        if size > limits.REQUEST_BYTES:
            most = limits.REQUEST_BYTES // limits.MEGABYTE
            raise tx.LimitError(f"the strokes come to over {most} MB; undo or clear some")

    body = b"".join([chunk async for chunk in _chunks(request, require_room)])
    try:
        data = json.loads(body)
    except (ValueError, RecursionError) as error:
        raise tx.InputError("the request is not JSON") from error
    return Fields(data)
