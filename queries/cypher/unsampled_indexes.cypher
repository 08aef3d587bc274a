// The indexes that have gained entries since they were last found to be empty.
CALL db.stats.retrieve('GRAPH COUNTS') YIELD data
UNWIND data.indexes AS index
WITH index WHERE index.totalSize = 0 AND index.updatesSinceEstimation > 0
RETURN index.labels[0] AS label
