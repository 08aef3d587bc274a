-- A row for each other command that is connected. Each keeps its connection for as long as it uses either store.
SELECT pid FROM pg_stat_activity
WHERE application_name = 'taxishare' AND datname = current_database() AND pid <> pg_backend_pid()
