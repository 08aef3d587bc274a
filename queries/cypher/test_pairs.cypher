// A user's condition, for each two of $a and $b, which are element ids of staged rides.
UNWIND range(0, size($a) - 1) AS `number of the pair`
MATCH (a) WHERE elementId(a) = $a[`number of the pair`] AND a.build = $build
MATCH (b) WHERE elementId(b) = $b[`number of the pair`] AND b.build = $build
RETURN collect([(
// The condition is put here.
)]) AS verdicts
