// For staged rides, the positions of those whom they must not join, though no edge says so.
UNWIND range(0, size($nodes) - 1) AS i
MATCH (p) WHERE elementId(p) = $nodes[i] AND p.build = $build AND p.position = $position[i]
SET p.apart_from = $apart_from[i]
RETURN collect(i) AS created
