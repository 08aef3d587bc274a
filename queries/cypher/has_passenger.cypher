// A row if the scenario has this passenger.
MATCH (p:Taxishare:Passenger {scenario: $scenario, id: $id})
RETURN p.position LIMIT 1
