-- A bamboo keeps its id for life, through any renaming, and no id is used twice.
ALTER TABLE cuts ADD COLUMN bamboo_id INTEGER;
UPDATE cuts SET bamboo_id = (SELECT id FROM bamboos WHERE name = cuts.bamboo);

-- The height at which the arm last measured it, if that was more than the ledger had.
ALTER TABLE bamboos ADD COLUMN overgrown REAL;
ALTER TABLE bamboos ADD COLUMN checked INTEGER NOT NULL DEFAULT 0;      -- its place was confirmed
ALTER TABLE bamboos ADD COLUMN provisional INTEGER NOT NULL DEFAULT 0;  -- its rate is a guess
UPDATE bamboos SET overgrown = (
    SELECT value FROM status, json_each(body, '$.overgrown') WHERE key = bamboos.name
) WHERE name IN (SELECT key FROM status, json_each(body, '$.overgrown'));
CREATE INDEX passed_over ON bamboos (passed_day) WHERE passed_day IS NOT NULL;

-- Runs of days on which the garden grew by `factor` times its rates, up to the latest day that
-- the robot has seen.
CREATE TABLE growth_spans (
    first_day INTEGER NOT NULL,
    last_day  INTEGER PRIMARY KEY,
    factor    TEXT NOT NULL
);
INSERT INTO growth_spans SELECT first_day, last_day, '0' FROM dormant_days;
DROP TABLE dormant_days;

-- Runs of days that only a wrong clock counted. Nothing grew on them.
CREATE TABLE unreal_days (
    first_day INTEGER NOT NULL,
    last_day  INTEGER PRIMARY KEY
);

-- The latest holds that ran out, as JSON, in case the clock that ended them was wrong.
CREATE TABLE ended_holds (
    position INTEGER PRIMARY KEY,
    body     TEXT NOT NULL
);

-- Format 2 kept a hold's dates as day numbers and the `offset` by which they were numbered.
-- 1721424.5 turns the ordinal of a date into SQLite's Julian day. Format 2 also took ends that
-- no calendar has, and those become no end.
UPDATE status SET body = json_set(body, '$.holds', json((
    SELECT json_group_array(json(json_remove(
        CASE WHEN json_extract(value, '$.end_day') > json_extract(body, '$.day') + 100000
        THEN json_set(value, '$.end_day', NULL)
        ELSE json_set(
            value,
            '$.starts_on',
            date(json_extract(value, '$.start_day') - json_extract(value, '$.offset') + 1721424.5),
            '$.ends_on',
            date(json_extract(value, '$.end_day') - json_extract(value, '$.offset') + 1721424.5)
        ) END,
        '$.offset'
    )))
    FROM json_each(body, '$.holds')
))) WHERE json_extract(body, '$.holds') IS NOT NULL;

UPDATE status SET body = json_set(
    body,
    '$.intent.bamboo_id',
    (SELECT id FROM bamboos WHERE name = json_extract(body, '$.intent.bamboo'))
) WHERE json_extract(body, '$.intent') IS NOT NULL;
UPDATE status SET body = json_remove(body, '$.overgrown');
