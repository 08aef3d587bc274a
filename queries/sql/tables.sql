-- The tables that a backup holds, with their columns. One that others refer to comes before those.
SELECT c.relname::text AS name, array_agg(a.attname::text ORDER BY a.attnum) AS columns
FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
WHERE c.relnamespace = 'taxishare'::regnamespace AND c.relkind = 'r' AND c.relname::text = ANY (%(tables)s)
GROUP BY c.relname ORDER BY array_position(%(tables)s, c.relname::text)
