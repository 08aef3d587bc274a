-- A simulation's taxis with their starts, the one that serves most first.
SELECT vehicle, fid, ST_X(start) AS lon, ST_Y(start) AS lat
FROM taxishare.taxis WHERE scenario = %(scenario)s ORDER BY served DESC, fid
