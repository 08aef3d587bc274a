-- Begin another load of a dataset, which replaces some of its rows. Its scenarios keep what it has said so far.
UPDATE taxishare.scenarios s SET about = d.about FROM taxishare.datasets d
WHERE s.dataset_key = d.dataset_key AND d.dataset_key = %(dataset_key)s AND s.about IS NULL;
UPDATE taxishare.datasets
SET loads = %(loads)s, passengers = %(passengers)s, about = %(about)s, borders = %(borders)s, digest = NULL
WHERE dataset_key = %(dataset_key)s;
UPDATE taxishare.dropped SET replaced_in = %(loads)s WHERE dataset_key = %(dataset_key)s AND number = ANY (%(dropped)s::int[]);
UPDATE taxishare.off_roads SET replaced_in = %(loads)s
WHERE dataset_key = %(dataset_key)s AND replaced_in IS NULL AND passenger IN (SELECT unnest(%(ids)s::text[]));
UPDATE taxishare.passengers SET replaced_in = %(loads)s WHERE dataset_key = %(dataset_key)s AND number = ANY (%(rides)s::int[]);
-- Those that no scenario sees are deleted at once.
DELETE FROM taxishare.dropped r WHERE dataset_key = %(dataset_key)s AND replaced_in = %(loads)s
  AND NOT EXISTS (SELECT FROM taxishare.scenarios s WHERE s.dataset_key = r.dataset_key AND s.loads >= r.added_in);
DELETE FROM taxishare.off_roads r WHERE dataset_key = %(dataset_key)s AND replaced_in = %(loads)s
  AND NOT EXISTS (SELECT FROM taxishare.scenarios s WHERE s.dataset_key = r.dataset_key AND s.loads >= r.added_in);
DELETE FROM taxishare.passengers r WHERE dataset_key = %(dataset_key)s AND number = ANY (%(rides)s::int[])
  AND NOT EXISTS (SELECT FROM taxishare.scenarios s WHERE s.dataset_key = r.dataset_key AND s.loads >= r.added_in)
