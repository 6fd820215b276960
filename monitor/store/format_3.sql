-- From format 2 to 3. -4611686018427387904 and its negation stand for no bound on a time.

ALTER TABLE samples ADD COLUMN clipped INTEGER;
ALTER TABLE samples ADD COLUMN heard INTEGER;  -- when it came, in seconds of the daemon's listening
ALTER TABLE samples ADD COLUMN imported INTEGER;
ALTER TABLE set_aside ADD COLUMN clipped INTEGER;
ALTER TABLE set_aside ADD COLUMN heard INTEGER;
ALTER TABLE set_aside ADD COLUMN imported INTEGER;
ALTER TABLE channels ADD COLUMN graded TEXT;  -- JSON: `reading`, as it was before any command
-- These six are explained in channels.Notes.
ALTER TABLE channels ADD COLUMN clock_offset INTEGER NOT NULL DEFAULT 0;
ALTER TABLE channels ADD COLUMN expected_from REAL DEFAULT 0;
ALTER TABLE channels ADD COLUMN whole_from INTEGER NOT NULL DEFAULT -4611686018427387904;
ALTER TABLE channels ADD COLUMN quiet_until INTEGER NOT NULL DEFAULT -4611686018427387904;
ALTER TABLE channels ADD COLUMN importing_until INTEGER;
ALTER TABLE channels ADD COLUMN serials TEXT NOT NULL DEFAULT '{}';
DELETE FROM meta WHERE key = 'silences';
UPDATE channels SET overview = json_set(overview, '$.between_tests', json(iif((
    SELECT json_extract(state, '$.watch.between_tests') FROM checkpoints k
    WHERE k.channel = channels.id ORDER BY k.id DESC LIMIT 1
), 'true', 'false')));
-- Where the first sample of a baseline is gone, retention has been at work. It may then have removed
-- whatever lies before the first sample after the channel's last test.
UPDATE channels SET whole_from = coalesce((
    SELECT min(time) FROM samples s WHERE s.channel = channels.id AND time > (
        SELECT coalesce(max(finished), whole_from) FROM life_test_channels l
        JOIN life_tests t ON t.id = l.test WHERE l.channel = channels.id
    )
), whole_from) WHERE EXISTS (
    SELECT 1 FROM records r WHERE r.channel = channels.id AND kind = 'baseline' AND NOT EXISTS (
        SELECT 1 FROM samples s
        WHERE s.channel = r.channel AND s.time = json_extract(r.body, '$.start')
    )
);
-- Nor is a history whole before a rebaseline that it lacks: release 0.1 kept those only in its log.
UPDATE channels SET whole_from = max(whole_from, 1 + min(
    (SELECT max(time) FROM samples s WHERE s.channel = channels.id),
    (SELECT max(time) FROM records r WHERE r.channel = channels.id AND kind = 'command'
        AND json_extract(body, '$.action') = 'rebaseline')
)) WHERE EXISTS (SELECT 1 FROM samples s WHERE s.channel = channels.id) AND (
    SELECT count(*) FROM records r WHERE r.channel = channels.id AND kind = 'command'
        AND json_extract(body, '$.action') = 'rebaseline' AND json_extract(body, '$.ok')
) > (
    SELECT count(*) FROM interventions i WHERE i.channel = channels.id
        AND json_extract(body, '$.action') IN ('rebaseline', 'pin')
);
-- From now on, a checkpoint that has a time is true to the history.
UPDATE checkpoints SET time = NULL
WHERE time >= (SELECT regrade_from FROM channels c WHERE c.id = checkpoints.channel)
    AND time > (SELECT min(time) FROM checkpoints k WHERE k.channel = checkpoints.channel);
CREATE TEMP TABLE latest AS
SELECT id AS channel, (SELECT max(time) FROM samples s WHERE s.channel = c.id) AS time
FROM channels c;
CREATE INDEX temp.latest_by_channel ON latest (channel);

-- When a channel was shelved, by the times of its samples.
CREATE TABLE shelvings (
    channel INTEGER NOT NULL,
    start INTEGER NOT NULL,
    until INTEGER,  -- NULL while it lasts
    deadline INTEGER  -- while it lasts, its end by the steady clock
);
CREATE INDEX shelvings_by_channel ON shelvings (channel, start);
INSERT INTO shelvings
SELECT channel, min(time), until, NULL FROM (
    SELECT channel, time, (
        SELECT min(time) FROM interventions u WHERE u.channel = i.channel AND u.id > i.id
            AND json_extract(u.body, '$.action') = 'unshelve'
    ) AS until FROM interventions i WHERE json_extract(body, '$.action') = 'shelve'
) GROUP BY channel, until;
INSERT INTO shelvings
SELECT id, coalesce(time, 0), NULL, NULL FROM channels c JOIN latest l ON l.channel = c.id
WHERE json_extract(overview, '$.shelved_until')
    AND NOT EXISTS (SELECT 1 FROM shelvings s WHERE s.channel = c.id AND until IS NULL);
UPDATE shelvings SET deadline = (
    SELECT coalesce(json_extract(overview, '$.shelved_until'), 0) FROM channels c
    WHERE c.id = shelvings.channel
) WHERE until IS NULL;

-- The entries of engine/history.py. Each follows the samples up to its time.
ALTER TABLE interventions RENAME TO entries;
ALTER TABLE entries ADD COLUMN action TEXT NOT NULL DEFAULT '';
UPDATE entries SET body = json_object('action', 'vouch', 'now', json_extract(body, '$.now'))
WHERE json_extract(body, '$.seen.sensor') IS NOT NULL;
UPDATE entries SET action = json_extract(body, '$.action');
DELETE FROM entries WHERE action IN ('acknowledge', 'shelve', 'unshelve');
UPDATE entries SET body = json_set(body, '$.samples', json((
    SELECT json_group_array(json_array(time, rms, rpm, running)) FROM samples s
    WHERE s.channel = entries.channel AND s.time
        BETWEEN json_extract(entries.body, '$.span[0]') AND json_extract(entries.body, '$.span[1]')
))) WHERE action = 'pin';
-- The settings that a channel began with lie before its first checkpoint.
INSERT INTO entries (channel, time, action, body)
SELECT id, -4611686018427387905, 'reconfigure', json_object(
    'action', 'reconfigure', 'now', 0, 'parameters', json(coalesce(
        (SELECT parameters FROM life_test_channels l WHERE l.channel = c.id ORDER BY test LIMIT 1),
        (SELECT json_extract(state, '$.parameters') FROM checkpoints k WHERE k.channel = c.id
            ORDER BY k.id LIMIT 1)
    ))
) FROM channels c;

-- The names that a channel had before its present one, each for its samples up to a time.
CREATE TABLE former_names (
    id INTEGER PRIMARY KEY,
    channel INTEGER NOT NULL,
    bench TEXT NOT NULL,  -- for a test that was brought in from a file, a slash and its id
    name TEXT NOT NULL,
    until INTEGER NOT NULL
);
CREATE INDEX former_names_by_channel ON former_names (channel);
CREATE INDEX former_names_by_bench ON former_names (bench);
INSERT INTO former_names (channel, bench, name, until)
SELECT channel, '/' || test, l.name, 4611686018427387904
FROM life_test_channels l JOIN life_tests t ON t.id = l.test WHERE imported;
-- A channel stays in just those past tests that it was in, where its name would not say so.
CREATE TEMP TABLE stays AS
SELECT c.id AS channel, iif(l.test IS NULL, '', t.bench) AS bench,
    coalesce(l.name, c.channel) AS name, started,
    coalesce(finished, (SELECT time FROM latest WHERE latest.channel = c.id), 0) AS until,
    t.bench = c.bench AND finished IS NULL AS is_present,
    l.test IS NULL OR t.bench != c.bench OR l.name != c.channel AS differs
FROM channels c JOIN life_tests t ON NOT imported
LEFT JOIN life_test_channels l ON l.channel = c.id AND l.test = t.id
WHERE (l.test IS NOT NULL OR (t.bench = c.bench AND finished IS NOT NULL))
    AND c.id NOT IN (SELECT channel FROM former_names);
CREATE INDEX temp.stays_by_channel ON stays (channel);
-- Tests of two benches may overlap. A stay gives way to the test that the channel went on to.
INSERT INTO former_names (channel, bench, name, until)
SELECT channel, bench, name, (
    SELECT min(s.until, coalesce(min(o.started) - 1, s.until)) FROM stays o
    WHERE o.channel = s.channel AND o.bench != '' AND iif(
        s.bench = '',
        o.until >= s.until OR o.is_present,
        (o.is_present, o.started) > (s.is_present, s.started)
    )
) AS ends FROM stays s
WHERE channel IN (SELECT channel FROM stays WHERE differs) ORDER BY ends;
DROP TABLE stays;
DROP TABLE life_test_channels;

-- Every command, with its reply. One for many channels has a row for each, under its own.
CREATE TABLE commands (
    id INTEGER PRIMARY KEY,
    key TEXT,  -- by which a repeat is known
    target TEXT,  -- as it was addressed
    channel INTEGER,
    test INTEGER,
    parent INTEGER,
    time INTEGER NOT NULL,
    body TEXT,  -- JSON: the command and its reply; NULL while a channel's turn is to come
    pending TEXT  -- JSON: all that is needed to go on with it, until it is done
);
CREATE INDEX commands_by_target ON commands (target, key) WHERE target IS NOT NULL;
CREATE INDEX commands_by_channel ON commands (channel, key) WHERE channel IS NOT NULL;
CREATE INDEX commands_by_test ON commands (test) WHERE test IS NOT NULL;
CREATE INDEX commands_by_parent ON commands (parent) WHERE parent IS NOT NULL;
CREATE INDEX commands_pending ON commands (id) WHERE pending IS NOT NULL;
INSERT INTO commands (key, channel, time, body)
SELECT key, channel, time, body FROM records WHERE kind = 'command' ORDER BY id;
INSERT INTO commands (key, target, test, time, body)
SELECT key, bench || '/*', test, json_extract(body, '$.time'), body
FROM life_test_changes c JOIN life_tests t ON t.id = c.test ORDER BY c.id;
-- A row's id must not be given again, as consumers of the embedded broker count by it.
UPDATE records SET kind = 'placeholder', body = '{}'
WHERE kind = 'command' AND id = (SELECT max(id) FROM records);
DELETE FROM records WHERE kind = 'command';
DROP TABLE life_test_changes;
-- A void test leaves its name free.
ALTER TABLE life_tests RENAME TO former_tests;
CREATE TABLE life_tests (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    bench TEXT NOT NULL,
    started INTEGER NOT NULL,
    finished INTEGER,
    details TEXT NOT NULL,  -- JSON
    specimens TEXT NOT NULL,  -- JSON
    imported INTEGER NOT NULL,
    stops TEXT NOT NULL,  -- JSON
    void INTEGER NOT NULL
);
INSERT INTO life_tests SELECT *, '[]', 0 FROM former_tests;
DROP TABLE former_tests;
CREATE INDEX records_of_alarms ON records (channel, json_extract(body, '$.kind'), time)
WHERE kind = 'alarm';

-- The events that listeners have been told or are owed, each by its place among the samples.
CREATE TABLE news (
    id INTEGER PRIMARY KEY,
    channel INTEGER NOT NULL,
    kind TEXT NOT NULL,
    place INTEGER NOT NULL,
    alarm TEXT NOT NULL,  -- the id that it is sent under
    event TEXT NOT NULL,  -- JSON
    owed INTEGER NOT NULL
);
CREATE INDEX news_by_place ON news (channel, kind, place);
CREATE INDEX news_owed ON news (channel, id) WHERE owed;
INSERT INTO news (channel, kind, place, alarm, event, owed)
SELECT r.channel, json_extract(body, '$.kind'), min(json_extract(body, '$.time'), l.time),
    json_extract(body, '$.id'), body, 0
FROM records r JOIN latest l ON l.channel = r.channel
WHERE kind = 'alarm' AND json_extract(body, '$.active') AND l.time IS NOT NULL ORDER BY r.id;

-- An open episode is the alarm as operators know it.
ALTER TABLE episodes ADD COLUMN event TEXT;  -- JSON: its latest
ALTER TABLE episodes ADD COLUMN place INTEGER;  -- of that event among the samples
ALTER TABLE episodes ADD COLUMN noted INTEGER;  -- when that became known, by the steady clock
ALTER TABLE episodes ADD COLUMN looked_with INTEGER;  -- the test whose start or end was the look
CREATE INDEX episodes_open ON episodes (channel) WHERE cleared IS NULL;
CREATE TEMP TABLE standing AS
SELECT c.id AS channel, a.value AS alarm, json_extract(a.value, '$.kind') AS kind,
    json_extract(a.value, '$.id') AS name, json_extract(a.value, '$.since') AS since,
    coalesce(json_extract(a.value, '$.level'), iif(json_extract(a.value, '$.zone') = 'C', 3, 4))
        AS grade,
    json_extract(overview, '$.shelved_until') AS shelved,
    (SELECT event FROM news n WHERE n.channel = c.id AND alarm = json_extract(a.value, '$.id'))
        AS sent,
    coalesce(l.time, 0) AS latest
FROM channels c JOIN latest l ON l.channel = c.id, json_each(overview, '$.alarms') a;
CREATE INDEX temp.standing_by_channel ON standing (channel, kind);
UPDATE episodes SET cleared = raised, looked = 1 WHERE cleared IS NULL AND (
    (channel, kind) NOT IN (SELECT channel, kind FROM standing)
    OR id NOT IN (SELECT max(id) FROM episodes WHERE cleared IS NULL GROUP BY channel, kind)
);
INSERT INTO episodes (channel, kind, raised, alarms, message, level, zone)
SELECT channel, kind, since, ' ' || name, json_extract(alarm, '$.message'),
    json_extract(alarm, '$.level'), json_extract(alarm, '$.zone')
FROM standing
WHERE (channel, kind) NOT IN (SELECT channel, kind FROM episodes WHERE cleared IS NULL);
UPDATE episodes SET (alarms, level, acknowledged, acknowledged_by, event, place, noted) = (
    SELECT iif(substr(alarms, -24) = name, alarms, alarms || ' ' || name),
        max(level, json_extract(alarm, '$.level')),
        json_extract(alarm, '$.acknowledged'), json_extract(alarm, '$.acknowledged_by'),
        coalesce(sent, json_set(alarm, '$.time', since, '$.active', json('true'))),
        iif(s.kind = 'no_data', latest, min(coalesce(json_extract(sent, '$.time'), since), latest)),
        0
    FROM standing s WHERE s.channel = episodes.channel AND s.kind = episodes.kind
) WHERE cleared IS NULL;

-- What each listener was last told of each alarm that it believes to stand.
CREATE TABLE ledger (
    channel INTEGER NOT NULL,
    kind TEXT NOT NULL,
    listener TEXT NOT NULL,  -- a recipient's key, at first its table's name; '' for the topic
    alarm TEXT,  -- NULL where it has been told nothing yet
    grade INTEGER,
    due INTEGER,  -- when its wait ends, by the steady clock
    said INTEGER NOT NULL DEFAULT (1000 * strftime('%s')),  -- when it was last sent
    PRIMARY KEY (channel, kind, listener)
) WITHOUT ROWID;
INSERT INTO ledger (channel, kind, listener, alarm, grade, due)
SELECT channel, what, '', json_extract(body, '$.id'), CASE what
    WHEN 'level' THEN json_extract(body, '$.level')
    WHEN 'zone' THEN iif(json_extract(body, '$.zone') = 'C', 3, 4) ELSE 4 END, NULL
FROM (
    SELECT channel, json_extract(body, '$.kind') AS what, body, max(id) FROM records
    WHERE kind = 'alarm' GROUP BY 1, 2
) WHERE json_extract(body, '$.active');
UPDATE ledger SET alarm = coalesce((
    SELECT name FROM standing s WHERE s.channel = ledger.channel AND s.kind = ledger.kind
        AND s.grade = ledger.grade AND (sent IS NOT NULL OR shelved IS NULL)
), alarm);
INSERT INTO ledger (channel, kind, listener, alarm, grade, due)
SELECT channel, kind, target, alarm, grade, NULL FROM notified JOIN ledger USING (channel, kind);
-- A target that waits, and has been told before, knows another event than the one that stands.
INSERT INTO ledger (channel, kind, listener, alarm, grade, due)
SELECT channel, kind, target, NULL, NULL, due FROM notice_outbox WHERE due IS NOT NULL
ON CONFLICT (channel, kind, listener) DO UPDATE SET due = excluded.due, alarm = alarm || ' earlier';
DELETE FROM notice_outbox WHERE due IS NOT NULL;
DROP INDEX notices_by_channel;
CREATE INDEX notices_by_target ON notice_outbox (target, id);
ALTER TABLE notice_outbox DROP COLUMN due;
DROP TABLE notified;
DROP TABLE standing;
DROP TABLE latest
