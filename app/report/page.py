"""Filling the report's template. Its chart and map libraries are copied in from their installed packages."""

from importlib.resources import files
from typing import Any

import jinja2
from markupsafe import Markup

from taxishare.analysis import wording
from taxishare.analysis.run_record import RunRecord
from taxishare.model.dropped import REASONS
from taxishare.model.passengers import Passengers
from taxishare.model.rules import RULE_WORDS
from taxishare.model.support import clock
from taxishare.report.charts import chart_data
from taxishare.report.maps import map_data
from taxishare.report.palette import OTHER_COLOUR, PLAN_COLOURS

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
    return f"{value if isinstance(value, str) else format(value, ',')} {RULE_WORDS[rule].unit}".strip()


def render_report(record: RunRecord) -> str:
    summary, best = record.summary(), record.best
    plans, schedule = wording.all_plans(summary), record.plans[best].schedule
    data = {
        "plans": [
            {"name": wording.PLAN_NAMES.get(solver, solver), "colour": PLAN_COLOURS.get(solver, OTHER_COLOUR), **plan}
            for solver, plan in plans.items()
        ],
        **chart_data(schedule),
        "map": map_data(schedule),
    }
    return render_page(
        "report.html",
        ["charts.js", "map.js"],
        summary,
        record.model.passengers,
        data=data,
        best=wording.PLAN_NAMES.get(best, best),
        plan=plans[best],
        answer=wording.answer(summary),
        promises=wording.promises(summary, plans[best]),
        proof=wording.proof(summary),
        rows=wording.measure_rows(summary),
        ranges=wording.range_rows(summary),
        burdens={name: label for name, label in _BURDENS.items() if name != "walk_m" or not summary["legs"]},
    )


def render_page(template: str, scripts: list[str], summary: wording.Summary, rides: Passengers, **values: Any) -> str:
    """A `template` that extends base.html, with its own `scripts` and `values`, for a `summary` of `rides`."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("taxishare.report", "."), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters["n"] = lambda number: f"{number:,.0f}"
    return environment.get_template(template).render(
        assets={name: _asset(*where) for name, where in _ASSETS.items()},
        scripts=[_asset("taxishare.report", script) for script in ("common.js", *scripts)],
        summary=summary,
        left_out=wording.left_out(summary),
        paces=wording.pace_rows(summary),
        rules=[(RULE_WORDS[rule].meaning, rule, _with_unit(rule, value)) for rule, value in summary["rules"].items()],
        reasons=REASONS,
        dates=[clock.local_date(at_s, rides.timezone) for at_s in (rides.recorded_s.min(), rides.recorded_s.max())],
        **values,
    )


def _asset(package: str, path: str) -> Markup:
    return Markup(files(package).joinpath(path).read_text("utf-8"))
