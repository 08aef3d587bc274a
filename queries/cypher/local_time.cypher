// What local_time(unix_s) stands for in the other files. It is in $timezone or, where that is null, at the offsets that
// neo4j/zones.py lists by the quarter hour. Adding to a constant is quicker than calling datetime() for each.
CASE
  WHEN $timezone IS NOT NULL THEN datetime({epochSeconds: 0, timezone: $timezone}) + duration('PT1S') * unix_s
  WHEN unix_s IS NOT NULL THEN datetime({epochSeconds: unix_s, timezone: $offsets[toString(unix_s / 900)]})
END
