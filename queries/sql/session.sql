-- Settings for this connection only. A transaction stays open while a solver runs.
SET idle_in_transaction_session_timeout = 0;
SET TimeZone = 'UTC';
SET extra_float_digits = 3;
SET work_mem = '256MB';
SET jit = off;
-- End a long query, and free its locks, when its command has been killed. Not every server can.
DO $$ BEGIN SET client_connection_check_interval = 1000; EXCEPTION WHEN OTHERS THEN NULL; END $$
