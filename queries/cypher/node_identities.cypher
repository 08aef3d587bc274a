// For each node of a build, published or staged: what it stands for, in words that another build would repeat.
// Ids may be used again in other data, so a ride also has its pickup, as an instant and as a time of day.
MATCH (n:Taxishare {build: $build})
WITH n, coalesce([label IN labels(n) WHERE label IN $labels][0], CASE
  WHEN n.pickup_s IS NOT NULL THEN 'Passenger' WHEN n.label IS NOT NULL THEN n.label
  WHEN n.trip IS NOT NULL THEN 'Trip' ELSE 'Plan'
END) AS kind
RETURN elementId(n) AS node, [kind] + CASE kind
  WHEN 'Passenger', 'Call', 'Taxi' THEN [n.id]
  WHEN 'Area' THEN [n.of, n.name]
  WHEN 'Plan' THEN [n.solver]
  WHEN 'Answer' THEN [n.answer, n.uptake_pct]
  WHEN 'Trip' THEN [n.solver] + COLLECT { MATCH (n)-[:CARRIES]->(ride) RETURN ride.id ORDER BY ride.id }
  WHEN 'Shift' THEN [n.shift] + COLLECT { MATCH (taxi)-[:WORKS]->(n) RETURN taxi.id }
  WHEN 'Stop' THEN [n.stop, n.event, toString(n.time)] + COLLECT { MATCH (taxi)-[:MAKES]->(n) RETURN taxi.id }
  ELSE []
END AS identity,
CASE WHEN n.pickup_time IS :: ZONED DATETIME NOT NULL
     THEN [n.pickup_time.epochSeconds, toString(localtime(n.pickup_time))] ELSE [] END AS pickup
