"""The app, and the routes that programs may rely on. Those of the page are in views.py."""

import sqlite3
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from flask import Flask, Response, abort, request, send_file
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from monitor.errors import InputError, ServiceError
from monitor.language import _, speaking, spoken
from monitor.messages.commands import Command, Reply, read_command
from monitor.messages.health import Health
from monitor.names import split_name
from monitor.report import page as report_page
from monitor.settings import Settings
from monitor.store import schema
from monitor.web import alarms, fleet, guard, query
from monitor.web.index_page import STATIC, index_page
from monitor.web.views import add_downloads, add_plots, add_views

Submit = Callable[[str, str, Command], Reply]

# Fixed, because Windows takes these from a registry that other programs often spoil.
_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


def _target(db: sqlite3.Connection) -> tuple[str, str]:
    """A pattern is the daemon's to match, and a test may start before its bench has a channel."""
    if set("*?[") & set(name := request.args.get("name", "")):
        return split_name(name)
    stored = query.channel(db)
    return stored.bench, stored.channel


def _refusal(error: Exception) -> ResponseReturnValue:
    if isinstance(error, HTTPException):
        return {"error": error.description}, error.code or 500
    return {"error": _(str(error))}, 400 if isinstance(error, InputError) else 503


def _add_files(app: Flask, settings: Callable[[], Settings]) -> None:
    files = [*STATIC.iterdir(), *report_page.STATIC.iterdir(), report_page.plotly_script()]
    assets = {path.name: path for path in files if path.suffix in _TYPES}

    @app.get("/")
    def page() -> ResponseReturnValue:
        # Under a 401 too a browser shows the page, which then asks for the token.
        status = 200 if guard.has_token(settings().http) else 401
        return index_page(spoken()), status

    @app.get("/static/<name>")
    def asset(name: str) -> Response:
        path = assets.get(name) or abort(404)
        return send_file(path, _TYPES[path.suffix])


def _speak_the_language(app: Flask, settings: Callable[[], Settings]) -> None:
    answer = app.wsgi_app

    def in_the_language(environ: Any, start_response: Any) -> Iterable[bytes]:
        with speaking(settings().language):
            return answer(environ, start_response)

    app.wsgi_app = in_the_language  # type: ignore[method-assign]


def build_app(
    settings: Callable[[], Settings], health: Callable[[], Health], submit: Submit
) -> Flask:
    app = Flask(__name__, static_folder=None)
    _speak_the_language(app, settings)
    app.before_request(partial(guard.admit, settings().http))
    app.after_request(guard.protect)
    for kind in (HTTPException, InputError, ServiceError):
        app.register_error_handler(kind, _refusal)
    _add_files(app, settings)
    add_views(app, settings, health)
    add_plots(app, settings)
    add_downloads(app, settings)
    store = partial(schema.opened, settings().state_dir)

    @app.get("/healthz")
    def healthz() -> ResponseReturnValue:
        problems = health().problems
        details = {"problems": problems} if guard.has_token(settings().http) else {}
        return {"status": "failing" if problems else "ok", **details}, 503 if problems else 200

    @app.get("/metrics")
    def metrics() -> Response:
        from monitor.web.metrics import CONTENT_TYPE, exposition

        with store() as db:
            return Response(
                exposition(health(), db, bool(settings().notify)), content_type=CONTENT_TYPE
            )

    @app.get("/api/channels")
    def listing() -> ResponseReturnValue:
        limit, offset = query.limit_and_offset()
        with store() as db:
            return fleet.listing(db, request.args.get("search", ""), limit, offset)

    @app.get("/api/alarms")
    def alarm_history() -> ResponseReturnValue:
        wanted, (limit, offset) = alarms.asked_for(settings().zone), query.limit_and_offset()
        with store() as db:
            return alarms.history(db, wanted, limit, offset)

    @app.post("/api/command")
    def command() -> ResponseReturnValue:
        if request.mimetype != "application/json":  # which no form on another site can send
            abort(415, "send the command with the header 'Content-Type: application/json'")
        with store() as db:
            target = _target(db)
        reply = submit(*target, read_command(request.get_data()))
        return reply.model_dump(), 200 if reply.ok else 409

    return app
