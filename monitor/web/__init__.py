"""The status page, `/healthz` and `/metrics`, served from threads that only read the store."""

import ipaddress
import logging
import socket
import threading
from collections.abc import Callable
from functools import partial
from typing import Any

from waitress import wasyncore
from waitress.server import create_server

from monitor.errors import ServiceError
from monitor.messages.health import Health
from monitor.settings import Settings
from monitor.settings.connections import HttpSettings
from monitor.web.routes import Submit, build_app

__all__ = ["Web", "start_web"]


class Web:
    """A running server."""

    def __init__(self, listener: socket.socket, app: Any) -> None:
        host, port = listener.getsockname()[:2]
        if ipaddress.ip_address(host).is_unspecified:
            host = "::1" if ":" in host else "127.0.0.1"
        self.url = f"http://{f'[{host}]' if ':' in host else host}:{port}"
        # A browser asks for several files at once, which is no news.
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        # waitress reads files by the size of this buffer: plotly.js would leave 20 MB in use.
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 1 << 17)
        self._sockets: dict[int, Any] = {}
        self._server: Any = create_server(
            app,
            map=self._sockets,
            sockets=[listener],
            ident="bearing-monitor",
            asyncore_use_poll=True,
            channel_timeout=30,
            max_request_body_size=1 << 16,
        )
        self._thread = threading.Thread(target=self._server.run, name="web", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._server.task_dispatcher.shutdown(timeout=1)
        # On the server's own thread, whose loop ends when it has no socket left.
        self._server.trigger.pull_trigger(partial(wasyncore.close_all, self._sockets))
        self._thread.join(5)


def _listen(http: HttpSettings) -> socket.socket:
    family = socket.AF_INET6 if ":" in http.host else socket.AF_INET
    try:
        return socket.create_server((http.host, http.port), family=family)
    except (OSError, TypeError) as error:
        raise ServiceError(
            f"the status page cannot listen on {http.listen} ({error}). Stop the program that has "
            'the port, or set http.listen to another address of this machine, or to "off".'
        ) from None


def start_web(
    settings: Callable[[], Settings], health: Callable[[], Health], submit: Submit
) -> Web:
    """`settings` gives those in force now. Their `http` and `state_dir` never change."""
    app = build_app(settings, health, submit)
    return Web(_listen(settings().http), app)
