-- A simulation's calls, with the columns of served.csv and refused.csv that cannot be worked out from its stops.
SELECT passenger, reason, pickup_time, delay_s, detour_m, ST_X(origin) AS origin_lon, ST_Y(origin) AS origin_lat,
       ST_X(destination) AS destination_lon, ST_Y(destination) AS destination_lat
FROM taxishare.calls WHERE scenario = %(scenario)s
