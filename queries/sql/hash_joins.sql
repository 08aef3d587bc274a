-- Rows written in this transaction have no statistics yet, and the planner would loop over them.
SET LOCAL enable_nestloop = off;
SET LOCAL enable_mergejoin = off
