// Every feasible trip of a scenario, in the boarding order that drives least. It is a start for `solve --trips`.
// $scenario (scenario): the scenario to ask about
// $longest (integer = 50): the most rides in a trip
MATCH (scenario:Taxishare:Scenario {scenario: $scenario})
WITH scenario {.*, longest: $longest, most_orders: 100000} AS rules,
     COLLECT { MATCH (p:Taxishare:Passenger {scenario: $scenario}) RETURN p ORDER BY p.position } AS nodes
WITH rules, nodes, 0 AS offset, [first IN range(0, size(nodes) - 1) | [first]] AS stems
// The boarding rule. The databases engine runs this very block.
//
// Times are ticks of the network clock, 10,000 to a second of a leg. The graph is read once, into lists: `first` and
// her neighbours, and the legs on the edges among them. Then `reduce` grows all trips by one boarding at a time. All
// of that is in memory at once, so it stops past `rules.most_orders`; the engine then refuses the scenario. A ride in
// `stems` and in `trips` goes by her place in `nodes`, which is her position less `offset`.
UNWIND stems AS stem
CALL (rules, nodes, offset, stem) {
WITH nodes[stem[0]] AS first
WITH [first] + COLLECT { MATCH (first)-[:CAN_SHARE]->(b) RETURN b } AS near
WITH near,
  [p IN near | p {.ready, .board_by, .alight_by, .board_stop, .alight_stop, .own_ticks, .most_driven, .length_m, .party,
                   room: p.party + coalesce(p.max_co_riders, rules.capacity)}] AS people,
  // links[i][j] is the edge from near[i] to near[j], or null.
  COLLECT {
    UNWIND near AS a
    WITH near, COLLECT {
      MATCH (a)-[e:CAN_SHARE]->(b) WHERE b IN near
      RETURN {b: b, fetch: e.fetch_s * 10000, fetch_m: e.fetch_m, cross: [e.cross_s * 10000, e.cross_m],
              onward: [e.onward_s * 10000, e.onward_m], back: [e.back_s * 10000, e.back_m]}
    } AS out
    RETURN [b IN near | head([e IN out WHERE e.b = b])]
  } AS links

// 1. A trip starts at the first rider's origin, at her pickup time.
WITH near, people, links, people[0] AS p
WITH near, people, links, [{
  order: [0], leave: p.ready + p.board_stop, driven: 0, odometer: 0, seats: p.party,
  room: CASE WHEN p.room < rules.capacity THEN p.room ELSE rules.capacity END,
  riders: [{i: 0, seat: 0, latest: p.alight_by, longest: p.most_driven, stop: p.alight_stop}],
  alone_m: p.length_m, distance_m: p.length_m, candidates: range(1, size(near) - 1)
}] AS alone
WITH near, reduce(found = {growing: alone, all: alone}, step IN range(2, rules.longest) |
  CASE WHEN size(found.growing) = 0 OR size(found.all) > rules.most_orders THEN found ELSE head([grown IN [COLLECT {
    UNWIND found.growing AS trip
    WITH people, links, trip, links[last(trip.order)] AS from_last WHERE trip.seats < trip.room
    WITH COLLECT {
      UNWIND [j IN trip.candidates WHERE from_last[j] IS NOT NULL] AS j
      WITH people, links, trip, j, people[j] AS b, from_last[j] AS edge

      // 2. There are seats. 3. The taxi reaches her within her wait. If it is early, it waits.
      WHERE trip.seats + b.party <= trip.room AND trip.seats + b.party <= b.room
        AND trip.leave + edge.fetch <= b.board_by
      WITH links, trip, j, b, trip.driven + edge.fetch AS driven, trip.odometer + edge.fetch_m AS odometer,
           b.board_stop + CASE WHEN trip.leave + edge.fetch < b.ready THEN b.ready ELSE trip.leave + edge.fetch END AS leave

      // 4. Everyone could still keep her promises, if the taxi went straight to her destination.
      WHERE leave + b.own_ticks <= b.alight_by
        AND all(r IN trip.riders WHERE leave + links[r.i][j].cross[0] <= r.latest
                                   AND driven + links[r.i][j].cross[0] <= r.longest)
      WITH links, trip, j, b, leave, driven, odometer,
           trip.riders + {i: j, seat: size(trip.riders), latest: b.alight_by, longest: driven + b.most_driven,
                          stop: b.alight_stop} AS riders

      // 5. They alight in the order that drives least. A way is a state after some have, with each remaining rider's
      // leg from there. It ends as soon as one of them could not be in time.
      WITH trip, j, b, leave, driven, odometer, riders, reduce(
        ways = [{leave: leave, driven: driven, odometer: odometer,
                 left: [r IN riders | [r, CASE WHEN r.i = j THEN [b.own_ticks, b.length_m] ELSE links[r.i][j].cross END]]}],
        gone IN riders |
        reduce(next = [], way IN ways | next + [after IN [x IN way.left | {
          leave: way.leave + x[1][0] + x[0].stop, driven: way.driven + x[1][0], odometer: way.odometer + x[1][1],
          left: [y IN way.left WHERE y[0].seat <> x[0].seat |
                 [y[0], CASE WHEN x[0].seat < y[0].seat THEN links[x[0].i][y[0].i].onward
                                                        ELSE links[y[0].i][x[0].i].back END]]
        }] WHERE all(y IN after.left WHERE after.leave + y[1][0] <= y[0].latest
                                       AND after.driven + y[1][0] <= y[0].longest)])
      ) AS ways
      WHERE size(ways) > 0
      RETURN {
        order: trip.order + j, leave: leave, driven: driven, odometer: odometer, seats: trip.seats + b.party,
        room: CASE WHEN b.room < trip.room THEN b.room ELSE trip.room END, riders: riders,
        alone_m: trip.alone_m + b.length_m,
        distance_m: reduce(least = ways[0].odometer, way IN ways | CASE WHEN way.odometer < least THEN way.odometer ELSE least END)
      }
    } AS children
    // Taking a rider out breaks no promise, so only those who could board here may board after one more.
    WITH children, [child IN children | last(child.order)] AS boarders
    UNWIND children AS child
    RETURN child {.*, candidates: boarders} LIMIT 100000
  }] | {growing: grown, all: found.all + grown}]) END
) AS found

// 6. A shared trip is feasible if it drives less than its rides would alone.
WITH found, [p IN near | p.position - offset] AS places
RETURN [trip IN found.all WHERE size(trip.order) = 1 OR trip.distance_m < trip.alone_m |
        [[i IN trip.order | places[i]], trip.distance_m]] AS trips,
       size(last(found.all).order) = rules.longest AS is_at_longest,
       size(found.all) > rules.most_orders AS is_too_many, false AS leaves_nodes
}
// End of the boarding rule. Each of `trips` is [its rides in boarding order, its distance].
UNWIND trips AS trip
WITH [i IN trip[0] | nodes[i]] AS riders, trip[0] AS order, trip[1] AS distance_m,
     COLLECT { UNWIND trip[0] AS i RETURN i ORDER BY i } AS who, is_too_many OR is_at_longest AS is_cut

// Your own conditions go here, such as: WITH * WHERE all(p IN riders WHERE p.party = 1)

WITH who, min([distance_m, order, riders]) AS best, max(is_cut) AS is_cut
WITH best[0] AS distance_m, best[1] AS order, best[2] AS riders, is_cut
RETURN [p IN riders | p.id] AS rides, distance_m,
       reduce(metres = 0, p IN riders | metres + p.length_m) - distance_m AS saved_m,
       CASE WHEN is_cut THEN 'Trips may be missing: some reach longest, or one ride starts too many to hold.' END
       AS caveat
ORDER BY order
