"""Starts the server on the loopback address, and removes its files when it stops."""

import os
import secrets
import signal
import socket
import tempfile
import threading
import webbrowser
from contextlib import closing, suppress
from pathlib import Path
from types import FrameType

import uvicorn

import texsynx as tx
from texsynx.studio.files import File
from texsynx.studio.guard import Guard
from texsynx.studio.jobs import routed_warnings
from texsynx.studio.routes import Routes
from texsynx.studio.session import Session

_LOOPBACK = "127.0.0.1"
# How long an upload or a download may hold up Ctrl-C.
_GRACE_SECONDS = 1


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, session: Session) -> None:
        super().__init__(config)
        self._session = session

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        self._session.runner.cancel_all()  # or their responses would keep the server waiting
        super().handle_exit(sig, frame)


def serve(file: Path | None, port: int, open_browser: bool) -> None:
    """Print the address, and answer there until interrupted."""
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):  # each must unwind, so that the files go
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.default_int_handler)
    with (
        suppress(KeyboardInterrupt),
        _listening(port) as listener,
        tempfile.TemporaryDirectory(prefix="texsynx-studio-", ignore_cleanup_errors=True) as folder,
        routed_warnings(),
    ):
        session, token = Session(Path(folder)), secrets.token_urlsafe(24)
        session.first = None if file is None else _open_first(session, file)
        port = listener.getsockname()[1]
        config = uvicorn.Config(
            Guard(Routes(session).app(token), token, port),
            log_level="warning",
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=_GRACE_SECONDS,
        )
        address = f"http://{_LOOPBACK}:{port}/{token}/"
        print(address, "The studio is at that address. Ctrl-C stops it.", sep="\n", flush=True)
        if open_browser:  # some browsers return only when they close
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        with closing(session.runner):
            _Server(config, session).run([listener])


def _listening(port: int) -> socket.socket:
    if not 0 <= port < 1 << 16:
        raise tx.InputError(f"--port must be from 0 to 65535, not {port}")
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise tx.InputError(f"cannot listen on port {port}: {cause}; try --port 0") from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _open_first(session: Session, file: Path) -> File:
    try:
        return session.files.add_copy(file)
    except OSError as error:
        raise tx.InputError(f"cannot read {file}: {error.strerror}") from error
    except tx.InputError as error:
        raise tx.InputError(session.explain(str(error))) from error
