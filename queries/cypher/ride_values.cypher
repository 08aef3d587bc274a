// Some properties of some staged rides.
UNWIND $nodes AS node
MATCH (p) WHERE elementId(p) = node AND p.build = $build
RETURN collect([key IN $keys | p[key]]) AS rides
