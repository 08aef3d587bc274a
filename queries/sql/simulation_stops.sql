-- A simulation's stops, as in stops.csv, each with the line that leads to it.
SELECT vehicle, stop, event, passenger, time, set_out_time, odometer_m, aboard, ST_X(place) AS lon, ST_Y(place) AS lat,
       encode(ST_AsBinary(line), 'hex') AS line
FROM taxishare.taxi_stops WHERE scenario = %(scenario)s
