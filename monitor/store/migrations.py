"""The store's tables, format by format."""

from collections.abc import Sequence
from pathlib import Path

# Step n takes a store from format n to n + 1. A released step is never edited: append one.
MIGRATIONS: Sequence[str] = (
    """
    CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
    CREATE TABLE channels (
        id INTEGER PRIMARY KEY,
        bench TEXT NOT NULL,
        channel TEXT NOT NULL,
        unit TEXT,
        overview TEXT NOT NULL DEFAULT '{}',  -- JSON: active alarms, shelving, progress
        forecast TEXT,  -- JSON: the latest
        stages TEXT,  -- JSON: the latest
        unqueued_from INTEGER,  -- from this time on it was stored with no InfluxDB set
        UNIQUE (bench, channel)
    );
    -- The engine's state is its checkpoint and the samples after it.
    CREATE TABLE checkpoints (
        channel INTEGER PRIMARY KEY, time INTEGER NOT NULL, state TEXT NOT NULL
    );
    CREATE TABLE samples (
        channel INTEGER NOT NULL,
        time INTEGER NOT NULL,
        rms REAL NOT NULL,
        status TEXT,  -- NULL for a late sample, which has no reading
        variation_probability REAL,
        pmr REAL,
        pmrr REAL,
        level INTEGER,
        lower REAL,
        upper REAL,
        baseline INTEGER,
        rpm REAL,
        running INTEGER,
        features TEXT,  -- JSON
        PRIMARY KEY (channel, time)
    ) WITHOUT ROWID;
    CREATE TABLE records (
        id INTEGER PRIMARY KEY,
        channel INTEGER NOT NULL,
        kind TEXT NOT NULL,  -- alarm, baseline, command, segment or stages
        time INTEGER NOT NULL,
        body TEXT NOT NULL,  -- JSON
        key TEXT  -- by which a repeated command is known
    );
    CREATE INDEX records_by_channel ON records (channel, kind, time);
    -- Completed segments that wait for their stage comparison.
    CREATE TABLE comparisons (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        channel INTEGER NOT NULL,
        segment INTEGER NOT NULL,
        start INTEGER NOT NULL,
        time INTEGER NOT NULL,
        intrinsic_series BLOB NOT NULL  -- little-endian doubles
    );
    -- `id` counts the points ever queued, so the backlog is known without reading it.
    CREATE TABLE influx_outbox (
        id INTEGER PRIMARY KEY AUTOINCREMENT, points INTEGER NOT NULL, lines TEXT NOT NULL
    );
    CREATE TABLE mqtt_outbox (
        id INTEGER PRIMARY KEY AUTOINCREMENT, topic TEXT NOT NULL, payload TEXT NOT NULL
    );
    CREATE TABLE quarantine (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        time INTEGER NOT NULL,
        line TEXT NOT NULL,
        reason TEXT NOT NULL
    );
    CREATE TABLE rejected (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        time INTEGER NOT NULL,
        topic TEXT NOT NULL,
        payload BLOB NOT NULL,
        reason TEXT NOT NULL
    );
    """,
    """
    ALTER TABLE samples ADD COLUMN ratio REAL;
    -- What grading in order gives, where that is not what was published.
    ALTER TABLE samples ADD COLUMN true_status TEXT;
    ALTER TABLE samples ADD COLUMN true_level INTEGER;
    -- Samples that were dated by a clock that was ahead.
    CREATE TABLE set_aside AS SELECT * FROM samples LIMIT 0;
    -- JSON: the latest reading, where a command or a regrading has changed it since.
    ALTER TABLE channels ADD COLUMN reading TEXT;
    ALTER TABLE channels ADD COLUMN regrade_from INTEGER;
    ALTER TABLE channels ADD COLUMN revision INTEGER NOT NULL DEFAULT 0;  -- of its past
    ALTER TABLE channels ADD COLUMN on_time INTEGER NOT NULL DEFAULT 0;  -- dated as it arrives
    ALTER TABLE channels ADD COLUMN retired INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE channels ADD COLUMN remark TEXT;  -- JSON: the daemon's notice, and when it ends
    CREATE INDEX channels_unqueued ON channels (id) WHERE unqueued_from IS NOT NULL;
    -- The last is the engine's state. A regrading starts from one that has a time, which is that
    -- of the last sample before it, and comes before any intervention at or after that time.
    CREATE TABLE states (
        id INTEGER PRIMARY KEY, channel INTEGER NOT NULL, time INTEGER, state TEXT NOT NULL
    );
    CREATE INDEX states_by_channel ON states (channel, id, time);
    INSERT INTO states SELECT NULL, channel, time, state FROM checkpoints;
    DROP TABLE checkpoints;
    ALTER TABLE states RENAME TO checkpoints;
    -- All else than samples that changed an engine. Each follows the samples up to its time.
    CREATE TABLE interventions (
        id INTEGER PRIMARY KEY, channel INTEGER NOT NULL, time INTEGER NOT NULL, body TEXT NOT NULL
    );
    CREATE INDEX interventions_by_channel ON interventions (channel, time);
    -- Of each part's lines, as the gateway sent it. Kept for as long as it can be regraded.
    CREATE TABLE evidence (channel INTEGER NOT NULL, time INTEGER NOT NULL, body TEXT NOT NULL);
    CREATE UNIQUE INDEX evidence_by_channel ON evidence (channel, time);
    -- An alarm from its raising to its all-clear.
    CREATE TABLE episodes (
        id INTEGER PRIMARY KEY,
        channel INTEGER NOT NULL,
        kind TEXT NOT NULL,
        raised INTEGER NOT NULL,
        cleared INTEGER,
        alarms TEXT NOT NULL,  -- the ids of its events, each after a space
        message TEXT NOT NULL,  -- these five tell of the worst that it came to
        level INTEGER,
        zone TEXT,
        ratio REAL,
        part TEXT,
        acknowledged INTEGER,
        acknowledged_by TEXT,
        note TEXT,
        finding TEXT,
        found_by TEXT,
        looked INTEGER NOT NULL DEFAULT 0  -- somebody has dealt with it since it ended
    );
    CREATE INDEX episodes_by_channel ON episodes (channel, raised);
    CREATE INDEX episodes_unseen ON episodes (channel) WHERE level = 4 AND NOT looked;
    INSERT INTO episodes (channel, kind, raised, cleared, alarms, message, level, looked)
    SELECT channel, what, min(iif(active, time, NULL)), max(iif(active, NULL, time)),
        group_concat(iif(active, ' ' || alarm, NULL), ''), max(iif(active, message, '')),
        iif(what = 'level', max(iif(active, level, NULL)), NULL), NOT min(active)
    FROM (
        SELECT channel, time, json_extract(body, '$.kind') AS what,
            json_extract(body, '$.id') AS alarm,
            json_extract(body, '$.active') AS active, json_extract(body, '$.level') AS level,
            json_extract(body, '$.message') AS message,
            total(NOT json_extract(body, '$.active')) OVER (
                PARTITION BY channel, json_extract(body, '$.kind') ORDER BY time, id
                ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
            ) AS number
        FROM records WHERE kind = 'alarm'
    ) GROUP BY channel, what, number HAVING max(active) ORDER BY 3;
    CREATE TABLE notice_outbox (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        target TEXT NOT NULL,  -- the name of a [[notify]] table
        channel INTEGER NOT NULL,
        kind TEXT NOT NULL,
        due INTEGER,  -- NULL once it is to be sent
        gather REAL NOT NULL,  -- seconds in which others of its storm may yet come
        body TEXT NOT NULL  -- JSON, as on the alarm topic
    );
    CREATE INDEX notices_by_channel ON notice_outbox (channel, kind);
    -- The standing alarms that a target has been told of, and is owed the all-clear for.
    CREATE TABLE notified (
        channel INTEGER, kind TEXT, target TEXT, PRIMARY KEY (channel, kind, target)
    ) WITHOUT ROWID;
    CREATE TABLE life_tests (
        id INTEGER PRIMARY KEY,
        name TEXT NOT NULL UNIQUE,
        bench TEXT NOT NULL,
        started INTEGER NOT NULL,
        finished INTEGER,
        details TEXT NOT NULL,  -- JSON
        specimens TEXT NOT NULL,  -- JSON
        imported INTEGER NOT NULL
    );
    CREATE TABLE life_test_channels (
        test INTEGER, channel INTEGER, name TEXT NOT NULL, parameters TEXT NOT NULL,
        PRIMARY KEY (channel, test)
    ) WITHOUT ROWID;
    CREATE TABLE life_test_changes (
        id INTEGER PRIMARY KEY, test INTEGER NOT NULL, key TEXT, body TEXT NOT NULL
    );
    """,
    (Path(__file__).parent / "format_3.sql").read_text(encoding="utf-8"),
)
