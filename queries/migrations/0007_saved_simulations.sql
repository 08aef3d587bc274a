-- All that it takes to open a simulation again: the bytes of its scenario.parquet, in parts. One that an earlier
-- release stored has none, and is opened from its calls, taxis and stops.
CREATE TABLE taxishare.saved_simulations (
    scenario text    NOT NULL REFERENCES taxishare.simulations ON DELETE CASCADE,
    part     integer NOT NULL,
    packed   bytea   NOT NULL,
    PRIMARY KEY (scenario, part)
);
-- Parquet is compressed already.
ALTER TABLE taxishare.saved_simulations ALTER packed SET STORAGE EXTERNAL;
