-- Take the advisory lock on a name if it is free.
SELECT CASE WHEN %(shared)s THEN pg_try_advisory_lock_shared(key) ELSE pg_try_advisory_lock(key) END AS locked
FROM hashtextextended('taxishare ' || %(name)s, 0) AS key
