"""The routes. docs/status-page.md says which of them programs may rely on."""

import sqlite3
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import get_args

from flask import Flask, Response, abort, request, send_file
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from monitor import __version__, clock
from monitor.errors import InputError, ServiceError
from monitor.lifetests.tables import named as named_test
from monitor.messages.commands import Command, Reply, read_command
from monitor.messages.health import Health
from monitor.names import split_name
from monitor.report import page as report_page
from monitor.settings import Settings
from monitor.store import channels, ranking, rejected, schema
from monitor.times import FOREVER, format_time
from monitor.web import alarms, bearing, fleet, guard, life_tests, query
from monitor.web.thinning import Thinner

Submit = Callable[[str, str, Command], Reply]

_STATIC = Path(__file__).with_name("static")
# Fixed, because Windows takes these from a registry that other programs often spoil.
_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


def _named_channel(db: sqlite3.Connection) -> channels.StoredChannel:
    try:
        return channels.named(db, request.args["name"])
    except KeyError:
        raise InputError("name the channel, as ?name=BENCH/CHANNEL") from None
    except InputError as error:
        abort(404, str(error))


def _target(db: sqlite3.Connection) -> tuple[str, str]:
    """A pattern is the daemon's to match, and a test may start before its bench has a channel."""
    if set("*?[") & set(name := request.args.get("name", "")):
        return split_name(name)
    stored = _named_channel(db)
    return stored.bench, stored.channel


def _refusal(error: Exception) -> ResponseReturnValue:
    if isinstance(error, HTTPException):
        return {"error": error.description}, error.code or 500
    return {"error": str(error)}, 400 if isinstance(error, InputError) else 503


def _add_files(app: Flask, settings: Callable[[], Settings]) -> None:
    files = [*_STATIC.iterdir(), *report_page.STATIC.iterdir(), report_page.plotly_script()]
    assets = {path.name: path for path in files if path.suffix in _TYPES}

    @app.get("/")
    def page() -> ResponseReturnValue:
        # Under a 401 too a browser shows the page, which then asks for the token.
        status = 200 if guard.has_token(settings().http) else 401
        return (_STATIC / "index.html").read_bytes(), status

    @app.get("/static/<name>")
    def asset(name: str) -> Response:
        path = assets.get(name) or abort(404)
        return send_file(path, _TYPES[path.suffix])


def _add_views(app: Flask, settings: Callable[[], Settings], health: Callable[[], Health]) -> None:
    store = partial(schema.opened, settings().state_dir)
    thinner, meter = Thinner(), life_tests.HourMeter()

    @app.get("/page/daemon")
    def daemon() -> ResponseReturnValue:
        with store() as db:
            refused, waiting = rejected.latest(db, 10), fleet.unacknowledged(db)
        return {
            "version": __version__,
            "now": clock.now(),
            "health": health()._asdict(),
            "notified": [table.name for table in settings().notify],
            "heartbeat": settings().heartbeat is not None,
            "unacknowledged": waiting,
            "rejected": [
                r._asdict() | {"time": format_time(r.time), "payload": r.payload[:200]}
                for r in refused
            ],
        }

    @app.get("/page/fleet")
    def fleet_view() -> ResponseReturnValue:
        search, offset = request.args.get("search", ""), query.number("offset", 0, 0)
        only = query.choice("only", get_args(ranking.Condition)) or ""
        grouped = query.choice("order", ("bench", "urgency")) == "bench"
        with store() as db:
            return fleet.overview(db, search, only, grouped, offset)

    @app.get("/page/bearing")
    def bearing_view() -> ResponseReturnValue:
        with store() as db:
            stored = _named_channel(db)
            return bearing.details(db, stored) | {
                "profile": settings().profile_for(stored.name),
                "test": life_tests.of_channel(db, meter, stored.id),
            }

    @app.get("/page/plots")
    def plots() -> ResponseReturnValue:
        with store() as db:
            stored = _named_channel(db)
            end = query.number("end", stored.reading.time)
            start = end - query.number("length", FOREVER, 0)
            return bearing.plots(db, stored, thinner.spans(db, stored, start, end))

    @app.get("/page/tests")
    def tests_view() -> ResponseReturnValue:
        with store() as db:
            return life_tests.overview(db, meter, query.number("offset", 0, 0))

    @app.get("/page/report")
    def report() -> Response:
        from monitor.web.life_report import report_of

        if not (names := dict.fromkeys(request.args.getlist("test"))):
            raise InputError("name the test, as ?test=NAME")
        with store() as db:
            text = report_of(db, [named_test(db, name) for name in names]).html()
        return Response(text, mimetype="text/html", headers={"Content-Disposition": "attachment"})


def build_app(
    settings: Callable[[], Settings], health: Callable[[], Health], submit: Submit
) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.before_request(partial(guard.admit, settings().http))
    app.after_request(guard.protect)
    for kind in (HTTPException, InputError, ServiceError):
        app.register_error_handler(kind, _refusal)
    _add_files(app, settings)
    _add_views(app, settings, health)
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
        wanted, (limit, offset) = alarms.asked_for(), query.limit_and_offset()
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
