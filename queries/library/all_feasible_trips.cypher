// Every feasible trip of a scenario, in the boarding order that drives least. It is a start for `solve --trips`.
// $scenario (scenario): the scenario to ask about
// $longest (integer = 50): the most rides in a trip
MATCH (scenario:Taxishare:Scenario {scenario: $scenario})
WITH scenario {.*, longest: $longest, most_orders: 100000} AS rules,
     COLLECT { MATCH (p:Taxishare:Passenger {scenario: $scenario}) RETURN p ORDER BY p.position } AS nodes
WITH rules, nodes, 0 AS offset, [first IN range(0, size(nodes) - 1) | [first]] AS stems
// The boarding rule. The databases engine runs this very block.
//
// A path pattern cannot do this: a trip is not a path, and each boarding depends on the trip so far. So `reduce` grows
// the trips that begin with a `stem` by one boarding at a time. Reading the graph for each trip would take most of the
// time, so it is read once, into lists. A ride goes by her place in `nodes`, which is her position less `offset`.
WITH rules, nodes, stems, offset, [p IN nodes | [(p)-[e:CAN_SHARE]->() | e]] AS edges
WITH rules, nodes, stems, rules.capacity AS capacity, rules.longest AS longest, rules.most_orders AS most_orders,
  [p IN nodes | p.pickup_s] AS pickup_s,
  [p IN nodes | p.duration_s] AS duration_s,
  [p IN nodes | p.length_m] AS length_m,
  [p IN nodes | p.party] AS party,
  [p IN nodes | p.party + coalesce(p.max_co_riders, rules.capacity)] AS room,
  [p IN nodes | p.pickup_s + coalesce(p.wait_limit_s, CASE WHEN p.max_wait < rules.max_wait
                                                           THEN p.max_wait ELSE rules.max_wait END)] AS board_by_s,
  [p IN nodes | p.pickup_s + p.duration_s + coalesce(p.delay_limit_s, rules.max_delay)] AS alight_by_s,
  [p IN nodes | p.length_m + rules.max_detour] AS longest_m,
  [p IN nodes | [position IN coalesce(p.apart_from, []) | position - offset]] AS apart_from,
  // These have a list for each ride, with an item for each edge out of her. A partner who is not in `nodes` is null.
  [out IN edges | [b IN [e IN out | endNode(e).position - offset] | CASE WHEN 0 <= b < size(nodes) THEN b END]] AS partners,
  [out IN edges | [e IN out | e.kind = 'onward']] AS is_onward,
  [out IN edges | [e IN out | e.board_s]] AS board_s,
  [out IN edges | [e IN out | e.board_m]] AS board_m,
  [out IN edges | [e IN out | e.drop_s]] AS drop_s,
  [out IN edges | [e IN out | e.drop_m]] AS drop_m
WITH *, [out IN partners | any(b IN out WHERE b IS NULL)] AS leads_out
UNWIND stems AS stem

// A trip is a list, since Neo4j reads those far faster than maps. Its `clock` and `odometer` are as its lead boards, and
// its other times count from then. Each of its `riders` is [who, when she alights, the odometer by which she must].
// All the trips of a stem are in memory at once, so they stop growing past `most_orders`.
WITH *, [[stem[..1], stem[0], pickup_s[stem[0]], 0, 0, [[stem[0], duration_s[stem[0]], longest_m[stem[0]]]]]] AS alone
WITH *, reduce(levels = [alone], step IN range(2, longest) |
  CASE WHEN size(last(levels)) = 0 OR reduce(n = 1 - size(stem), level IN levels | n + size(level)) > most_orders THEN levels
  ELSE levels + [COLLECT {
    UNWIND last(levels) AS trip
    WITH trip[0] AS order, trip[1] AS lead, trip[2] AS clock, trip[3] AS odometer, trip[4] AS last_on_s,
         trip[5] AS riders, stem[step - 1] AS next

    // 1. b boards from the lead's route, in order and in time.
    UNWIND [k IN range(0, size(partners[lead]) - 1) WHERE board_s[lead][k] >= last_on_s
                AND clock + board_s[lead][k] <= board_by_s[partners[lead][k]]] AS k
    WITH *, partners[lead][k] AS b, board_s[lead][k] AS on_s, is_onward[lead][k] AS onward
    WITH *, [rider IN riders WHERE rider[1] > on_s] AS aboard

    // 2. Someone is still aboard, everyone aboard has an edge to b, and there are seats.
    WHERE size(aboard) > 0 AND all(rider IN aboard WHERE b IN partners[rider[0]]) AND coalesce(b = next, true)
    WITH *, reduce(seats = party[b], rider IN aboard | seats + party[rider[0]]) AS seats
    WHERE seats <= capacity AND seats <= room[b] AND all(rider IN aboard WHERE seats <= room[rider[0]])
      AND NOT b IN order AND none(other IN apart_from[b] WHERE other IN order)

    // 3. Onward, b leads and the others alight on her route. Inside, she alights on the lead's.
    WITH *, odometer + board_m[lead][k] AS here
    WITH CASE WHEN onward
      THEN [order + b, b, clock + on_s, here, 0, [rider IN aboard | head([
             link IN range(0, size(partners[rider[0]]) - 1)
             WHERE partners[rider[0]][link] = b AND is_onward[rider[0]][link]
               AND here + drop_m[rider[0]][link] <= rider[2]
             | [rider[0], drop_s[rider[0]][link], rider[2]]
           ])] + [[b, duration_s[b], here + longest_m[b]]]]
      ELSE [order + b, lead, clock, odometer, on_s, aboard + [[b, drop_s[lead][k], here + longest_m[b]]]]
    END AS grown

    // 4. Everyone aboard is still within max_delay. One who would be left behind or pass max_detour is null.
    WHERE all(rider IN grown[5] WHERE grown[2] + rider[1] <= alight_by_s[rider[0]])
    RETURN grown LIMIT 100000
  }] END
) AS levels
WITH nodes, stem,
     COLLECT { UNWIND levels AS level UNWIND level AS trip RETURN [trip[0], trip[3] + length_m[trip[1]]] } AS trips,
     size(levels) = longest AND size(last(levels)) > 0 AS is_at_longest,
     reduce(n = 1 - size(stem), level IN levels | n + size(level)) > most_orders AS is_too_many,
     any(level IN levels[..longest - 1] WHERE any(trip IN level WHERE leads_out[trip[1]])) AS leaves_nodes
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
