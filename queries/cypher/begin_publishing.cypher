// Mark what must be shown and hidden, for a scenario to show exactly the builds in $live.
MATCH (b:TaxishareBuild {scenario: $scenario})
WHERE b.store = $store OR (b.state = 'live' AND size($live) > 0)
SET b.locked = true REMOVE b.locked
WITH b, CASE
  WHEN b.state = 'staged' THEN CASE WHEN b.build IN $live THEN 'showing' ELSE 'retired' END
  WHEN b.state IN ['live', 'showing'] AND NOT b.build IN $live THEN 'hiding'
END AS next
WHERE next IS NOT NULL
SET b.state = next, b.store = $store
