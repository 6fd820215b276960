"""The routes under /page/, which only the page's own scripts may rely on."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from datetime import datetime, tzinfo
from functools import partial
from typing import get_args
from zoneinfo import ZoneInfo

from flask import Flask, Response, abort, request
from flask.typing import ResponseReturnValue

from monitor import __version__, clock
from monitor.errors import InputError
from monitor.files.csv_output import csv_pieces
from monitor.json_text import Body
from monitor.language import _, spoken
from monitor.lifetests import tables
from monitor.lifetests.record import LifeTest
from monitor.messages.health import Health
from monitor.settings import Settings
from monitor.store import channels, ranking, rejected, sample_table, schema
from monitor.times import FOREVER, format_time
from monitor.web import alarms, bearing, bench, fleet, life_tests, query
from monitor.web.thinning import Thinner

Opener = Callable[[], AbstractContextManager[sqlite3.Connection]]

_ATTACHMENT = {"Content-Disposition": "attachment"}


def _translated(health: Health) -> dict[str, object]:
    said = {
        key: _(text)
        for key, text in health._asdict().items()
        if key.endswith(("_problem", "_notice")) and text
    }
    notify_problems = {name: _(text) for name, text in health.notify_problems.items()}
    return health._asdict() | said | {"notify_problems": notify_problems}


def _zone(zone: tzinfo | None) -> Body | None:
    """The offset, in milliseconds, also serves a browser that does not know the name."""
    if zone is None:
        return None
    offset = datetime.fromtimestamp(clock.now() / 1000, zone).utcoffset()
    assert offset is not None
    name = zone.key if isinstance(zone, ZoneInfo) else None
    return {"name": name, "offset": round(offset.total_seconds() * 1000)}


def _range(latest: int) -> tuple[int, int]:
    end = query.number("end", latest)
    return end - query.number("length", FOREVER, 0), end


def _bench(db: sqlite3.Connection) -> list[ranking.Standing]:
    name = request.args.get("name", "")
    return bench.members(db, name) or abort(404, _("There is no bench {name}.", name=name))


def _test(db: sqlite3.Connection, name: str) -> LifeTest:
    try:
        return tables.named(db, name)
    except InputError:
        abort(404, _("There is no test {name}. It may have been renamed.", name=name))


def add_views(app: Flask, settings: Callable[[], Settings], health: Callable[[], Health]) -> None:
    store = partial(schema.opened, settings().state_dir)
    meter = life_tests.HourMeter()
    _add_life_tests(app, store, meter)

    @app.get("/page/daemon")
    def daemon() -> ResponseReturnValue:
        with store() as db:
            refused, waiting = rejected.latest(db, 10), fleet.unacknowledged(db)
        return {
            "version": __version__,
            "language": spoken(),
            "now": clock.now(),
            "zone": _zone(settings().zone),
            "health": _translated(health()),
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

    @app.get("/page/bench")
    def bench_view() -> ResponseReturnValue:
        with store() as db:
            return bench.overview(db, _bench(db), query.number("offset", 0, 0))

    @app.get("/page/bearing")
    def bearing_view() -> ResponseReturnValue:
        with store() as db:
            stored = query.channel(db)
            return bearing.details(db, stored) | {
                "profile": settings().profile_for(stored.name),
                "test": life_tests.of_channel(db, meter, stored.id),
            }

    @app.get("/page/alarms")
    def alarms_view() -> ResponseReturnValue:
        wanted, (limit, offset) = alarms.asked_for(settings().zone), query.limit_and_offset()
        with store() as db:
            return alarms.shown_history(db, wanted, limit, offset)


def _add_life_tests(app: Flask, store: Opener, meter: life_tests.HourMeter) -> None:
    @app.get("/page/tests")
    def tests_view() -> ResponseReturnValue:
        with store() as db:
            return life_tests.overview(db, meter, query.number("offset", 0, 0))

    @app.get("/page/test")
    def one_test() -> ResponseReturnValue:
        number = query.number("id", 0)
        with store() as db:
            tests = {test.id: test for test in tables.oldest_first(db, with_void=True)}
            return life_tests.record_of(db, tests.get(number) or abort(404))

    @app.get("/page/closing")
    def closing() -> ResponseReturnValue:
        with store() as db:
            return {"alarms": life_tests.closed_by_a_start(db, request.args.get("bench", ""))}


def add_plots(app: Flask, settings: Callable[[], Settings]) -> None:
    store = partial(schema.opened, settings().state_dir)
    thinner = Thinner()

    @app.get("/page/plots")
    def plots() -> ResponseReturnValue:
        with store() as db:
            stored = query.channel(db)
            start, end = _range(stored.reading.time)
            return bearing.plots(db, stored, thinner.spans(db, stored, start, end))

    @app.get("/page/bench-plot")
    def bench_plot() -> ResponseReturnValue:
        with store() as db:
            ranked = _bench(db)
            start, end = _range(max(standing.time for standing in ranked))
            chosen = bench.page_of(ranked, query.number("offset", 0, 0))
            stored = [channels.with_id(db, standing.id) for standing in chosen]
            return bench.plot([bench.Drawn(s, thinner.spans(db, s, start, end)) for s in stored])


def add_downloads(app: Flask, settings: Callable[[], Settings]) -> None:
    store = partial(schema.opened, settings().state_dir)

    @app.get("/page/history")
    def history() -> Response:
        first = query.moment("start", -FOREVER, settings().zone)
        last = query.moment("end", FOREVER, settings().zone)
        with store() as db:
            stored = query.channel(db)
        source = sample_table.Source(stored.id, stored.channel, stored.unit)

        def pieces() -> Iterator[str]:
            with store() as db:
                yield from csv_pieces(*sample_table.header_and_rows(db, [source], first, last))

        return Response(pieces(), mimetype="text/csv", headers=_ATTACHMENT)

    @app.get("/page/report")
    def report() -> Response:
        from monitor.web.life_report import report_of

        if not (names := dict.fromkeys(request.args.getlist("test"))):
            raise InputError("name the test, as ?test=NAME")
        with store() as db:
            text = report_of(db, [_test(db, name) for name in names], settings()).html()
        return Response(text, mimetype="text/html", headers=_ATTACHMENT)
