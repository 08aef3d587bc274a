-- Give back a lock that lock.sql took.
SELECT CASE WHEN %(shared)s THEN pg_advisory_unlock_shared(key) ELSE pg_advisory_unlock(key) END
FROM hashtextextended('taxishare ' || %(name)s, 0) AS key
