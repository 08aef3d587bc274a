-- Undo hash_joins.sql.
RESET enable_nestloop;
RESET enable_mergejoin
