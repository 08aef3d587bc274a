-- Whether the first migration has run. Reads the catalogue table, as name lookups may be cached.
SELECT EXISTS (SELECT FROM pg_tables WHERE schemaname = 'taxishare' AND tablename = 'store') AS found
