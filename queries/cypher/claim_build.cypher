// Begins every batch of staged nodes. It locks the build, and yields no row once that has been swept away.
MATCH (claimed:TaxishareBuild {build: $build})
SET claimed.batches = coalesce(claimed.batches, 0) + 1
WITH claimed WHERE claimed.state = 'staged'
