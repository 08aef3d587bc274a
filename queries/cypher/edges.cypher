// The edges out of some passengers, as [a, b, kind, board_s, board_m, drop_s, drop_m].
UNWIND $nodes AS node
MATCH (a)-[e:CAN_SHARE]->(b:Taxishare) WHERE elementId(a) = node
RETURN collect([
  a.position, b.position, CASE e.kind WHEN 'inside' THEN 1 ELSE 2 END, e.board_s, e.board_m, e.drop_s, e.drop_m
]) AS edges
