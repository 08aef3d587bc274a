-- How far each of a plan's trips drives.
SELECT distance_m FROM taxishare.trips
WHERE scenario = %(scenario)s AND solver = %(solver)s
ORDER BY trip
