// Every boarding order of up to $longest passengers that starts with one of $starts.
//
// A path pattern cannot do this: a trip is not a path, and each boarding depends on the trip so far.
// So `reduce` grows all of a passenger's trips by one boarding at a time and carries their state.
// model/boarding.py is the twin of the rule below.
UNWIND $starts AS start
MATCH (first) WHERE elementId(first) = start
WITH first, [{
  order: [first.position], lead: first, clock: first.pickup_s, odometer: 0, last_on_s: first.pickup_s,
  distance_m: first.length_m,
  aboard: [{who: first, on_m: 0, off_s: first.pickup_s + first.duration_s, off_m: first.length_m}]
}] AS alone
WITH reduce(found = {growing: alone, all: alone}, step IN range(2, $longest) |
  CASE WHEN size(found.growing) = 0 OR size(found.all) > $most_orders THEN found ELSE head([grown IN [COLLECT {
    UNWIND found.growing AS trip
    WITH trip, trip.lead AS lead

    // 1. b boards from the lead's route, in order and in time.
    MATCH (lead)-[edge:CAN_SHARE]->(b)
    WITH trip, edge, b, trip.clock + edge.board_s AS at
    WHERE at >= trip.last_on_s
      AND at - b.pickup_s <= $max_wait AND at - b.pickup_s <= coalesce(b.max_wait, $max_wait)
      AND NOT b.position IN trip.order

    // 2. Someone is still aboard, there are seats, and everyone aboard has an edge to b.
    WITH trip, edge, b, at, [rider IN trip.aboard WHERE rider.off_s > at] AS aboard
    WITH trip, edge, b, at, aboard, [rider IN aboard | rider.who] AS others
    WITH trip, edge, b, at, aboard, others, reduce(seats = b.party, x IN others | seats + x.party) AS seats
    WHERE size(aboard) > 0 AND seats <= $capacity
      AND all(x IN others + b WHERE seats - x.party <= coalesce(x.max_co_riders, $capacity))
    WITH trip, edge, b, at, aboard, trip.odometer + edge.board_m AS here, edge.kind = 'onward' AS onward,
         [x IN others | CASE WHEN x = trip.lead THEN edge ELSE head([(x)-[link:CAN_SHARE]->(b) | link]) END] AS links
    WHERE none(link IN links WHERE link IS NULL OR (onward AND link.kind <> 'onward'))

    // 3. Onward, b leads and the others alight on her route. Inside, she alights on the lead's.
    WITH trip, b, at, here, onward, CASE WHEN onward
      THEN [i IN range(0, size(aboard) - 1) |
             {who: aboard[i].who, on_m: aboard[i].on_m, off_s: at + links[i].drop_s, off_m: here + links[i].drop_m}]
           + {who: b, on_m: here, off_s: at + b.duration_s, off_m: here + b.length_m}
      ELSE aboard + {who: b, on_m: here, off_s: trip.clock + edge.drop_s, off_m: trip.odometer + edge.drop_m}
    END AS riders

    // 4. Everyone aboard is still within max_delay and max_detour.
    WHERE all(rider IN riders WHERE rider.off_s - rider.who.pickup_s - rider.who.duration_s <= $max_delay
                                AND rider.off_m - rider.on_m - rider.who.length_m <= $max_detour)
    RETURN CASE WHEN onward
      THEN {order: trip.order + b.position, lead: b, clock: at, odometer: here, last_on_s: at,
            distance_m: here + b.length_m, aboard: riders}
      ELSE trip {.*, order: trip.order + b.position, last_on_s: at, aboard: riders}
    END LIMIT $most_orders
  }] | {growing: grown, all: found.all + grown}]) END
) AS found
RETURN [trip IN found.all | trip.order + trip.distance_m] AS orders
