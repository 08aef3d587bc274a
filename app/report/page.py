"""Filling the report's template. Its chart and map libraries are copied in from their installed packages."""

from functools import cache
from importlib.resources import files
from typing import Any

import jinja2
from markupsafe import Markup

from taxishare.model.arguments import spelt
from taxishare.model.dropped import REASONS
from taxishare.model.plans import BASELINE
from taxishare.model.rules import Rules
from taxishare.model.shifts import REFUSALS
from taxishare.model.support import clock
from taxishare.report import wording
from taxishare.report.account import account_of
from taxishare.report.charts import chart_data
from taxishare.report.fleet_data import fleet_data, worst_areas
from taxishare.report.maps import map_data
from taxishare.report.palette import OTHER_COLOUR, PLAN_COLOURS
from taxishare.report.plan_wording import PLAN_NAMES
from taxishare.report.summaries import summary_of
from taxishare.results.figures import as_row
from taxishare.results.record import FleetRecord, Record

_ASSETS = {
    "plotly_js": ("plotly", "package_data/plotly.min.js"),
    "leaflet_js": ("xstatic.pkg.leaflet", "data/leaflet.js"),
    "leaflet_css": ("xstatic.pkg.leaflet", "data/leaflet.css"),
    "report_css": ("taxishare.report", "report.css"),
}
_BURDENS = {
    "wait_s": "Wait, s",
    "lateness_s": "Lateness, s",
    "in_taxi_s": "Time in the taxi, s",
    "detour_m": "Detour, m",
    "walk_m": "Walk, m",
}


def _with_unit(rule: str, value: float | str) -> str:
    return f"{value if isinstance(value, str) else format(value, ',')} {Rules.options[rule].kind.unit}".strip()


def render_report(record: Record) -> str:
    summary, best, rides = summary_of(record), record.best, record.rides
    values: dict[str, Any]
    if isinstance(record, FleetRecord):
        template, scripts, unshared = "fleet.html", ["fleet_charts.js", "playback.js"], record.outcomes.get(BASELINE)
        data = fleet_data(record.outcomes[best].shifts, unshared.shifts if unshared else None)
        worst = worst_areas(record.outcomes[best].shifts)
        data["worst_places"] = [area["place"] for area in worst]
        values = {"data": data, "refusals": REFUSALS, "worst_areas": worst}
    else:
        template, scripts, schedule = "report.html", ["charts.js", "map.js"], record.outcomes[best].schedule
        plans = {solver: as_row(measures) for solver, measures in record.measures.items()}
        for solver, plan in plans.items():
            plan |= {"name": PLAN_NAMES.get(solver, solver), "colour": PLAN_COLOURS.get(solver, OTHER_COLOUR)}
        burdens = {name: label for name, label in _BURDENS.items() if name != "walk_m" or not record.instance.roads}
        data = {"plans": list(plans.values()), **chart_data(schedule), "map": map_data(schedule)}
        values = {"data": data, "best": plans[best]["name"], "plan": plans[best], "burdens": burdens}
    return template_of(template).render(
        assets={name: _asset(*where) for name, where in _ASSETS.items()},
        scripts=[_asset("taxishare.report", script) for script in ("common.js", *scripts)],
        summary=summary,
        left_out=wording.left_out(rides),
        paces=wording.pace_rows(record.paces),
        pooling=wording.pooling_rows(record.pooling),
        on_pooling=wording.on_pooling(rides.offer),
        rules=[
            (Rules.options[rule].in_short, rule, _with_unit(rule, value)) for rule, value in summary["rules"].items()
        ],
        reasons={name: reason._replace(remedy=spelt(reason.remedy)) for name, reason in REASONS.items()},
        dates=[clock.local_date(at_s, rides.timezone) for at_s in (rides.recorded_s.min(), rides.recorded_s.max())],
        **account_of(record)._asdict(),
        **values,
    )


@cache
def template_of(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("taxishare.report", "."), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters["n"] = lambda number: f"{number:,.0f}"
    return environment.get_template(name)


@cache
def _asset(package: str, path: str) -> Markup:
    return Markup(files(package).joinpath(path).read_text("utf-8"))
