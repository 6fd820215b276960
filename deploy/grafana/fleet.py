"""The fleet view: every bearing, worst first."""

from deploy.grafana.panels import (
    BEARING_UID,
    FLEET_UID,
    IN_RANGE,
    LEVEL_COLOURS,
    LEVELS,
    STATUSES,
    Json,
    dashboard,
    fixed,
    from_open_alarms,
    keep,
    latest_reading,
    named,
    open_alarms,
    override,
    panel,
    query,
    stat,
    step,
    timeline,
    without,
)

# Where an open alarm places a bearing among the levels. One that cannot be seen is worse than S2.
RANKS = {"limit": 4.5, "part": 3.7, "zone": 3.5, "sensor": 2.6, "no_data": 2.5}

_LINK = {
    "title": "Open this bearing",
    "url": f"/d/{BEARING_UID}?var-bench=${{__data.fields.bench:percentencode}}"
    "&var-channel=${__data.fields.channel:percentencode}",
}
# As a string, the name 007 keeps its zeros.
_NAMES = [override(name, unit="string", links=[_LINK]) for name in ("bench", "channel")]


def _coloured(field: str, mappings: list[Json], **more: object) -> Json:
    cell = {"cellOptions": {"type": "color-background", "mode": "basic"}, "align": "center"}
    return override(field, cell, mappings=mappings, color=fixed("transparent"), **more)


def _bearings() -> Json:
    selects = {"level": 'max("level")'} | {k: f'count("active") * {r}' for k, r in RANKS.items()}
    columns = {kind: f"{kind.replace('_', ' ')} alarm" for kind in selects}
    alarms = [
        from_open_alarms(f'{select} AS "{columns[kind]}"', kind, '"bench", "channel"')
        for kind, select in selects.items()
    ]
    ranked = ["level", *columns.values()]
    return panel(
        "table",
        "Bearings, worst first",
        "Each bearing's latest sample, and its open alarms. One that is stopped or learning has "
        "no level, and keeps its place by its alarms.",
        latest_reading(),
        *alarms,
        transformations=[
            # Rows merge where all their common fields agree, so only the sample keeps its time.
            without("Time") | {"filter": {"id": "byRefId", "options": "/^[^A]$/"}},
            step("merge"),
            step(
                "calculateField",
                mode="reduceRow",
                reduce={"reducer": "max", "include": ranked},
                alias="rank",
            ),
            # Sorting is stable, so the ratio orders those of one rank.
            step("sortBy", sort=[{"field": "ratio", "desc": True}]),
            step("sortBy", sort=[{"field": "rank", "desc": True}]),
            *keep("bench", "channel", *ranked, "status", "ratio", "pmrr", "rms", "Time"),
        ],
        overrides=[
            *_NAMES,
            _coloured("level", LEVELS),
            _coloured(columns["level"], LEVELS),
            *(
                _coloured(columns[kind], named({rank: ("open", LEVEL_COLOURS[int(rank)])}))
                for kind, rank in RANKS.items()
            ),
            override("status", mappings=STATUSES),
            override("pmrr", displayName="PMRR", unit="percent", decimals=1),
            override("ratio", decimals=2),
            override("rms", displayName="RMS"),
            override("Time", displayName="last sample", unit="dateTimeFromNow"),
        ],
    )


def _figures() -> list[Json]:
    readings = f'FROM "bearing_condition" WHERE {IN_RANGE}'
    return [
        stat(
            "Bearings",
            "Those with a sample in the time range.",
            query(
                'SELECT count("rms") AS "bearings" FROM '
                f'(SELECT last("rms") AS "rms" {readings} GROUP BY "bench", "channel")'
            ),
            "bearings",
        ),
        stat(
            "Alarms",
            "Those that are open, of all kinds.",
            from_open_alarms('count("active") AS "alarms"'),
            "alarms",
            noValue="0",
        ),
        stat(
            "Newest sample",
            "If this grows old, nothing here is current: look at the daemon.",
            query(f'SELECT last("rms") AS "rms" {readings}'),
            "Time",
            unit="dateTimeFromNow",
            noValue="none in this time range",
        ),
    ]


def document() -> Json:
    levels = timeline(
        "Levels",
        "The worst level in each interval. A gap: stopped, learning, or no sample.",
        query(
            f'SELECT max("level") AS "level" FROM "bearing_condition" WHERE {IN_RANGE} '
            'GROUP BY time($__interval), "bench", "channel" fill(null)',
            resultFormat="time_series",
            alias="$tag_bench/$tag_channel",
        ),
        interval="10m",
        maxDataPoints=200,
    )
    return dashboard(
        [(3, _figures()), (12, [_bearings()]), (7, [open_alarms(*_NAMES)]), (12, [levels])],
        many=True,
        uid=FLEET_UID,
        title="Fleet",
        time={"from": "now-2d", "to": "now"},
    )
