-- Everything lives in the schema taxishare. docs/schemas.md describes it for analysts.
CREATE EXTENSION IF NOT EXISTS postgis;
CREATE SCHEMA IF NOT EXISTS taxishare;

-- One row. The id marks this store's nodes in Neo4j.
CREATE TABLE taxishare.store (
    id      uuid    PRIMARY KEY DEFAULT gen_random_uuid(),
    version integer NOT NULL
);
INSERT INTO taxishare.store (version) VALUES (0);

-- A dataset that is replaced loses its name, and stays for as long as a scenario uses it.
CREATE TABLE taxishare.datasets (
    dataset_key integer     PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    dataset     text        UNIQUE,
    passengers  integer     NOT NULL,
    about       jsonb       NOT NULL,
    created     timestamptz NOT NULL DEFAULT now()
);

-- The large tables have no foreign keys: checking each row would double the time of a COPY,
-- and they are only ever written and deleted in one transaction with their catalogue row.
CREATE TABLE taxishare.passengers (
    dataset_key   integer     NOT NULL,
    number        integer     NOT NULL,
    passenger     text        NOT NULL,
    source_id     text        NOT NULL,
    pickup_time   timestamptz NOT NULL,
    duration_s    integer     NOT NULL,
    length_m      integer     NOT NULL,
    party         integer     NOT NULL,
    max_wait      integer,
    max_co_riders integer,
    -- In the dataset's UTM zone; M is seconds since pickup.
    route         geometry(LineStringM) NOT NULL,
    PRIMARY KEY (dataset_key, number)
);

CREATE TABLE taxishare.dropped (
    dataset_key integer NOT NULL,
    number      integer NOT NULL,
    passenger   text    NOT NULL,
    reason      text    NOT NULL,
    source      text    NOT NULL,
    line        bigint  NOT NULL,
    detail      text    NOT NULL,
    pickup_time timestamptz,
    PRIMARY KEY (dataset_key, number)
);

-- `build` names the nodes in Neo4j that belong to this row.
CREATE TABLE taxishare.scenarios (
    scenario    text        PRIMARY KEY,
    dataset_key integer     NOT NULL REFERENCES taxishare.datasets,
    build       uuid        NOT NULL UNIQUE,
    start_date  date,
    end_date    date,
    overlay     boolean     NOT NULL,
    rules       jsonb       NOT NULL,
    passengers  integer     NOT NULL,
    edges       integer     NOT NULL,
    created     timestamptz NOT NULL DEFAULT now()
);

-- `position` is the order of calls; `pickup_time` differs from the passenger's own under overlay.
CREATE TABLE taxishare.scenario_passengers (
    scenario    text        NOT NULL,
    position    integer     NOT NULL,
    number      integer     NOT NULL,
    pickup_time timestamptz NOT NULL,
    PRIMARY KEY (scenario, position)
);

CREATE TABLE taxishare.plans (
    scenario   text             NOT NULL REFERENCES taxishare.scenarios,
    solver     text             NOT NULL,
    build      uuid             NOT NULL UNIQUE,
    trips      integer          NOT NULL,
    vehicle_km double precision NOT NULL,
    measures   jsonb            NOT NULL,
    search     jsonb            NOT NULL,
    created    timestamptz      NOT NULL DEFAULT now(),
    PRIMARY KEY (scenario, solver)
);

-- QGIS wants a key of one integer column.
CREATE TABLE taxishare.trips (
    fid        bigint      PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    scenario   text        NOT NULL,
    solver     text        NOT NULL,
    trip       integer     NOT NULL,
    vehicle    integer     NOT NULL,
    passengers integer     NOT NULL,
    start_time timestamptz NOT NULL,
    end_time   timestamptz NOT NULL,
    distance_m integer     NOT NULL,
    saved_m    integer     NOT NULL,
    empty_m    integer     NOT NULL,
    line       geometry(LineString, 4326) NOT NULL,
    UNIQUE (scenario, solver, trip)
);
CREATE INDEX trips_line ON taxishare.trips USING gist (line);

CREATE TABLE taxishare.assignments (
    scenario    text             NOT NULL,
    solver      text             NOT NULL,
    trip        integer          NOT NULL,
    seq         integer          NOT NULL,
    passenger   text             NOT NULL,
    board_time  timestamptz      NOT NULL,
    alight_time timestamptz      NOT NULL,
    wait_s      integer          NOT NULL,
    delay_s     integer          NOT NULL,
    detour_m    integer          NOT NULL,
    walk_m      integer          NOT NULL,
    fare_share  double precision NOT NULL,
    PRIMARY KEY (scenario, solver, trip, seq)
);

-- Each scenario's passengers with their routes in degrees, for maps.
CREATE VIEW taxishare.routes AS
SELECT ('x' || left(md5(s.scenario), 7))::bit(28)::bigint << 32 | m.position AS fid,
       s.scenario, p.passenger, m.pickup_time, p.duration_s, p.length_m, p.party,
       ST_Transform(ST_Force2D(p.route), 4326)::geometry(LineString, 4326) AS route
FROM taxishare.scenarios s
JOIN taxishare.scenario_passengers m USING (scenario)
JOIN taxishare.passengers p USING (dataset_key, number);
