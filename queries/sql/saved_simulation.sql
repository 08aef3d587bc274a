-- The parts of a simulation's scenario.parquet, if that was saved.
SELECT packed FROM taxishare.saved_simulations WHERE scenario = %(scenario)s ORDER BY part
