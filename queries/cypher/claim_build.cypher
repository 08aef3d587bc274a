// Ends every batch of staged nodes. It locks the build until the commit, and yields no row once that has been swept
// away. So batches may be worked out at once, but are committed in turn.
MATCH (claimed:TaxishareBuild {build: $build})
SET claimed.batches = coalesce(claimed.batches, 0) + 1
WITH claimed WHERE claimed.state = 'staged'
RETURN claimed.batches
