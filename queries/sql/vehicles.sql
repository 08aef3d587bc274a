-- The ids of a simulation's taxis, the one that serves most first.
SELECT vehicle FROM taxishare.taxis WHERE scenario = %(scenario)s ORDER BY served DESC, fid
