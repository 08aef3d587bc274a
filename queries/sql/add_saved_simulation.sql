-- One part of a simulation's scenario.parquet.
INSERT INTO taxishare.saved_simulations (scenario, part, packed) VALUES (%(scenario)s, %(part)s, %(packed)s)
