-- Settings for this connection only. A transaction stays open while a solver runs.
SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET TimeZone = 'UTC';
SET extra_float_digits = 3;
SET work_mem = '256MB';
SET jit = off;
-- Only later versions have these two.
SELECT set_config(name, '0', false) FROM pg_settings WHERE name IN ('idle_session_timeout', 'transaction_timeout');
-- Hosted services install PostGIS in a schema of their own.
SELECT set_config('search_path', concat_ws(', ', extnamespace::regnamespace, nullif(current_setting('search_path'), '')), false)
FROM pg_extension WHERE extname = 'postgis';
-- End a long query, and free its locks, when its command has been killed. Not every server can.
DO $$ BEGIN SET client_connection_check_interval = 1000; EXCEPTION WHEN OTHERS THEN NULL; END $$
