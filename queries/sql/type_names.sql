-- The names of some types.
SELECT oid::bigint, typname::text FROM pg_type WHERE oid = ANY (%(types)s::oid[])
