-- Simulations. One shares its name, and its lock, with any scenario of that name, and needs none.
CREATE TABLE taxishare.simulations (
    scenario   text             PRIMARY KEY,
    build      uuid             NOT NULL UNIQUE,
    fleet      integer          NOT NULL,
    served     integer          NOT NULL,
    refused    integer          NOT NULL,
    stops      integer          NOT NULL,
    vehicle_km double precision NOT NULL,
    empty_km   double precision NOT NULL,
    summary    jsonb            NOT NULL,
    created    timestamptz      NOT NULL DEFAULT now()
);

CREATE TABLE taxishare.taxis (
    fid        bigint  PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    scenario   text    NOT NULL,
    vehicle    text    NOT NULL,
    start      geometry(Point, 4326) NOT NULL,
    served     integer NOT NULL,
    distance_m bigint  NOT NULL,
    empty_m    bigint  NOT NULL
);
CREATE INDEX taxis_scenario ON taxishare.taxis (scenario);

-- A refused call has a reason. A served one has all the columns after that.
CREATE TABLE taxishare.calls (
    fid         bigint      PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    scenario    text        NOT NULL,
    passenger   text        NOT NULL,
    pickup_time timestamptz NOT NULL,
    origin      geometry(Point, 4326) NOT NULL,
    destination geometry(Point, 4326) NOT NULL,
    reason      text,
    vehicle     text,
    board_time  timestamptz,
    alight_time timestamptz,
    wait_s      integer,
    delay_s     integer,
    detour_m    integer,
    shares      boolean
);
CREATE INDEX calls_scenario ON taxishare.calls (scenario);

-- `line` is the leg that leads to the stop.
CREATE TABLE taxishare.taxi_stops (
    fid          bigint      PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
    scenario     text        NOT NULL,
    vehicle      text        NOT NULL,
    stop         integer     NOT NULL,
    event        text        NOT NULL,
    passenger    text,
    time         timestamptz NOT NULL,
    set_out_time timestamptz NOT NULL,
    odometer_m   bigint      NOT NULL,
    aboard       integer     NOT NULL,
    place        geometry(Point, 4326) NOT NULL,
    line         geometry(LineString, 4326) NOT NULL
);
CREATE INDEX taxi_stops_scenario ON taxishare.taxi_stops (scenario);
