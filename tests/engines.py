"""Each engine's edges and boarding orders, in the form that `naive` gives them."""

from taxishare.model.budget import Budget
from taxishare.model.registry import make_model
from taxishare.model.support.stages import Stages, no_report
from taxishare.pipeline.databases import DatabasesEngine
from taxishare.pipeline.engine import EmbeddedEngine
from taxishare.pipeline.graphs import Graphs
from taxishare.queries.session import in_session
from tests.servers import cypher

_LINKS = {
    "no-detour": ("kind", "board_s", "board_m", "drop_s", "drop_m"),
    "detour": ("fetch_s", "fetch_m", "cross_s", "cross_m", "onward_s", "onward_m", "back_s", "back_m"),
}


def embedded(passengers, rules, model_name="no-detour"):
    model = make_model(passengers, rules, model_name)
    graph, orders = _explored(model, EmbeddedEngine())
    properties = model.edge_properties(graph)
    pairs = zip(model.passengers.ids[graph.source], model.passengers.ids[graph.target], strict=True)
    return dict(
        zip(pairs, zip(*(properties[name].tolist() for name in _LINKS[model_name]), strict=True), strict=True)
    ), orders


def databases(store, passengers, rules, model_name="no-detour"):
    name = store.graph(store.load(passengers, name="city"), rules, model=model_name, name="city")

    def fetch(session):
        model = make_model(passengers, rules, model_name)
        opened = Graphs(session, name, Stages()).open(session.find("scenario", name), model)
        return _explored(model, DatabasesEngine(session, name, opened))[1]

    rows = cypher(
        store._settings,
        "MATCH (a:Passenger {scenario: $name})-[e:CAN_SHARE]->(b) RETURN a.id AS a, b.id AS b, properties(e) AS e",
        name=name,
    )
    edges = {(row["a"], row["b"]): tuple(row["e"][key] for key in _LINKS[model_name]) for row in rows}
    return edges, in_session(store._settings, fetch)


def _explored(model, engine):
    graph = engine.share_graph(model, Budget(), Stages())
    orders, ids = engine.boarding_orders(model, graph, Budget(), no_report), model.passengers.ids
    distances_m = {tuple(ids[orders.order(trip)]): int(orders.distance_m[trip]) for trip in range(len(orders))}
    assert len(distances_m) == len(orders)
    return graph, distances_m
