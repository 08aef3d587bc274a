// Every boarding order that begins with one of $stems. $nodes are the element ids of the rides from position $offset
// on, or null for one that has no edges. The stems and the orders count positions from there too.
WITH $rules AS rules, $offset AS offset, $stems AS stems, COLLECT {
  UNWIND range(0, size($nodes) - 1) AS i
  OPTIONAL MATCH (p) WHERE elementId(p) = $nodes[i] AND p.build = $build AND p.position = $offset + i
  RETURN p
} AS nodes
WITH * WHERE all(i IN range(0, size(nodes) - 1) WHERE nodes[i] IS NOT NULL OR $nodes[i] IS NULL)
// The boarding rule of all_feasible_trips.cypher is put here.
// Where they are too many, only the stem comes back, with the orders that have one ride more.
WITH is_too_many, is_at_longest, leaves_nodes, [trip IN trips WHERE size(trip[0]) >= size(stem)
     AND (NOT is_too_many OR size(trip[0]) <= size(stem) + 1)] AS trips
RETURN is_too_many, is_at_longest, leaves_nodes, [trip IN trips | size(trip[0])] AS sizes,
       COLLECT { UNWIND trips AS trip UNWIND trip[0] AS i RETURN i } AS members, [trip IN trips | trip[1]] AS distance_m
