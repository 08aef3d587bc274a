-- A user's own columns. `about` has their types.
ALTER TABLE taxishare.passengers ADD COLUMN attributes jsonb;
ALTER TABLE taxishare.calls ADD COLUMN attributes jsonb;

-- Appending. Rows are never changed, since scenarios use them: a later load marks one as replaced, and adds another.
-- A scenario sees the rows that its dataset had after so many `loads`.
ALTER TABLE taxishare.datasets
    ADD COLUMN loads   integer NOT NULL DEFAULT 1,
    ADD COLUMN borders bytea,
    ADD COLUMN digest  text;
ALTER TABLE taxishare.passengers
    ADD COLUMN row_hash bigint, ADD COLUMN added_in integer NOT NULL DEFAULT 1, ADD COLUMN replaced_in integer;
ALTER TABLE taxishare.dropped ADD COLUMN added_in integer NOT NULL DEFAULT 1, ADD COLUMN replaced_in integer;
ALTER TABLE taxishare.off_roads ADD COLUMN added_in integer NOT NULL DEFAULT 1, ADD COLUMN replaced_in integer;
ALTER TABLE taxishare.networks
    ADD COLUMN added_in integer NOT NULL DEFAULT 1, DROP CONSTRAINT networks_pkey, ADD PRIMARY KEY (dataset_key, added_in);

ALTER TABLE taxishare.scenarios
    ADD COLUMN loads      integer NOT NULL DEFAULT 1,
    ADD COLUMN about      jsonb,
    ADD COLUMN condition  text,
    ADD COLUMN verdicts   bytea,
    ADD COLUMN along_legs boolean NOT NULL DEFAULT false;
-- A study's plans with no detours follow the rides' own legs, and have no limits in ticks.
ALTER TABLE taxishare.own_legs
    ALTER ready DROP NOT NULL, ALTER board_by DROP NOT NULL, ALTER alight_by DROP NOT NULL,
    ALTER board_stop DROP NOT NULL, ALTER alight_stop DROP NOT NULL, ALTER own_ticks DROP NOT NULL,
    ALTER most_driven DROP NOT NULL;

-- The feasible trips that Cypher has listed for a share graph, in parts.
CREATE TABLE taxishare.listed_trips (
    scenario      text    NOT NULL,
    build         uuid    NOT NULL,
    max_trip_size integer,
    orders        bigint  NOT NULL,
    part          integer NOT NULL,
    packed        bytea   NOT NULL,
    PRIMARY KEY (scenario, part)
);
ALTER TABLE taxishare.listed_trips ALTER packed SET STORAGE EXTERNAL;

CREATE TABLE taxishare.studies (
    study       text        PRIMARY KEY,
    dataset_key integer     NOT NULL REFERENCES taxishare.datasets,
    build       uuid        NOT NULL UNIQUE,
    rides       integer     NOT NULL,
    uptake_pct  double precision NOT NULL,
    all_km_saved_pct        double precision,
    all_km_saved_pct_low    double precision,
    all_km_saved_pct_high   double precision,
    ceiling_pct             double precision,
    taxis_saved             double precision,
    margin_per_ride_alone   double precision,
    margin_per_ride_shared  double precision,
    break_even_discount_pct double precision,
    headline    text        NOT NULL,
    figures     jsonb       NOT NULL,
    summary     jsonb       NOT NULL,
    created     timestamptz NOT NULL DEFAULT now()
);

-- A part that is dropped or replaced is no longer the study's, but the study's figures stay true.
CREATE TABLE taxishare.study_parts (
    study      text NOT NULL REFERENCES taxishare.studies ON DELETE CASCADE,
    answer     text NOT NULL,
    uptake_pct double precision NOT NULL,
    part       text NOT NULL,
    scenario   text REFERENCES taxishare.scenarios ON DELETE SET NULL,
    simulation text REFERENCES taxishare.simulations ON DELETE SET NULL,
    figures    jsonb,
    PRIMARY KEY (study, part)
);

-- For maps. The first command that opens an older store fills these two tables.
CREATE TABLE taxishare.stops (
    fid        bigint      PRIMARY KEY GENERATED ALWAYS AS IDENTITY (CACHE 1000),
    scenario   text        NOT NULL,
    solver     text        NOT NULL,
    trip       integer     NOT NULL,
    stop       integer     NOT NULL,
    event      text        NOT NULL,
    passenger  text        NOT NULL,
    time       timestamptz NOT NULL,
    odometer_m integer     NOT NULL,
    aboard     integer     NOT NULL,
    place      geometry(Point, 4326) NOT NULL
);
-- A plan's stops are written together, so block ranges find them, and cost a fraction of a tree's time to keep.
CREATE INDEX stops_plan ON taxishare.stops USING brin (scenario, solver) WITH (autosummarize = on);

CREATE TABLE taxishare.scenario_edges (
    scenario   text    NOT NULL,
    edge       integer NOT NULL,
    a_position integer NOT NULL,
    b_position integer NOT NULL,
    kind       text    NOT NULL,
    wait_s     integer NOT NULL,
    shared_m   integer NOT NULL,
    refused    boolean NOT NULL
);
CREATE INDEX scenario_edges_scenario ON taxishare.scenario_edges (scenario);

CREATE VIEW taxishare.edges AS
SELECT ('x' || left(md5(s.scenario), 7))::bit(28)::bigint << 32 | e.edge AS fid,
       s.scenario, a.passenger AS a, b.passenger AS b, e.kind, e.wait_s, e.shared_m, e.refused,
       ST_Transform(ST_Force2D(ST_MakeLine(ST_StartPoint(a.route), ST_StartPoint(b.route))), 4326)::geometry(LineString, 4326) AS line
FROM taxishare.scenarios s
JOIN taxishare.scenario_edges e USING (scenario)
JOIN taxishare.scenario_passengers ma ON (ma.scenario, ma.position) = (s.scenario, e.a_position)
JOIN taxishare.scenario_passengers mb ON (mb.scenario, mb.position) = (s.scenario, e.b_position)
JOIN taxishare.passengers a ON (a.dataset_key, a.number) = (s.dataset_key, ma.number)
JOIN taxishare.passengers b ON (b.dataset_key, b.number) = (s.dataset_key, mb.number);

-- Each dataset has its own UTM zone, so the spatial indexes are on the routes in degrees, just as the views show them.
CREATE INDEX passengers_route ON taxishare.passengers
    USING gist ((ST_Transform(ST_Force2D(route), 4326)::geometry(LineString, 4326)));
CREATE INDEX own_legs_route ON taxishare.own_legs
    USING gist ((ST_Transform(ST_Force2D(route), 4326)::geometry(LineString, 4326)));

CREATE VIEW taxishare.rides AS
SELECT p.dataset_key::bigint << 32 | p.number AS fid, d.dataset, p.passenger, p.pickup_time, p.duration_s, p.length_m,
       p.party, p.fare, p.vehicle, p.pickup_area, p.dropoff_area, p.attributes,
       ST_Transform(ST_Force2D(p.route), 4326)::geometry(LineString, 4326) AS route
FROM taxishare.datasets d JOIN taxishare.passengers p USING (dataset_key)
WHERE d.dataset IS NOT NULL AND p.replaced_in IS NULL;

CREATE OR REPLACE VIEW taxishare.routes AS
SELECT ('x' || left(md5(s.scenario), 7))::bit(28)::bigint << 32 | m.position AS fid,
       s.scenario, p.passenger, m.pickup_time, p.duration_s, p.length_m, p.party,
       ST_Transform(ST_Force2D(p.route), 4326)::geometry(LineString, 4326) AS route,
       p.pickup_area, p.dropoff_area, coalesce(m.taker, p.max_co_riders > 0, true) AS taker, m.accepted_delay_s,
       p.attributes
FROM taxishare.scenarios s
JOIN taxishare.scenario_passengers m USING (scenario)
JOIN taxishare.passengers p USING (dataset_key, number)
WHERE s.model = 'no-detour' AND NOT s.along_legs
UNION ALL
SELECT ('x' || left(md5(s.scenario), 7))::bit(28)::bigint << 32 | m.position,
       s.scenario, p.passenger, m.pickup_time, l.duration_s, l.length_m, p.party,
       ST_Transform(ST_Force2D(l.route), 4326)::geometry(LineString, 4326),
       p.pickup_area, p.dropoff_area, coalesce(m.taker, p.max_co_riders > 0, true), m.accepted_delay_s, p.attributes
FROM taxishare.scenarios s
JOIN taxishare.scenario_passengers m USING (scenario)
JOIN taxishare.passengers p USING (dataset_key, number)
JOIN taxishare.own_legs l USING (scenario, position);
