"""Filling the template of a study's page."""

from importlib.resources import files

from markupsafe import Markup

from taxishare.model.areas import PICKUP
from taxishare.model.arguments import spelt
from taxishare.model.dropped import REASONS
from taxishare.model.rules import DETOUR, NO_DETOUR
from taxishare.pipeline.study.changes import changes_by
from taxishare.pipeline.study.record import StudyRecord
from taxishare.pipeline.study.setup import ANSWERS, FLEET, Part
from taxishare.report import study_tables as tables
from taxishare.report import study_verdict as verdict
from taxishare.report import study_wording as wording
from taxishare.report.page import template_of
from taxishare.report.study_charts import by_time_of_day, uptake_chart
from taxishare.report.study_maps import area_maps
from taxishare.report.study_summary import summary_of_study
from taxishare.report.summaries import said
from taxishare.results.area_names import area_names

#: A study that covers less of the rides or of their km than this many per cent says so as a warning.
_LITTLE_COVERAGE_PCT = 90


def render_study(record: StudyRecord) -> str:
    summary, rides = summary_of_study(record), record.rides
    uptake, covered = record.options.headline_uptake, record.question.coverage
    sides = {answer: record.sides[Part(answer, uptake)] for answer in ANSWERS}
    plans = dict.fromkeys([Part(NO_DETOUR, uptake), Part(DETOUR, uptake)])
    on_plans = [caveat for part in plans for caveat in record.caveats_of_parts.get(part, ())]
    by_area = changes_by("area", rides.areas_in_use.of_rides[:, PICKUP], *sides[FLEET]).set_index("area")
    return template_of("study.html").render(
        css=Markup(files("taxishare.report").joinpath("study.css").read_text("utf-8")),
        study=record,
        summary=summary,
        words=wording,
        verdict=verdict,
        tables=tables,
        fleet=record.answers_at()[FLEET],
        covers_little=min(covered.rides_pct, covered.km_pct or 100) < _LITTLE_COVERAGE_PCT,
        missing_money=spelt(wording.missing_money(record)),
        # Where riders choose, the ceiling is on no line of it, and one uptake makes no curve.
        uptake_chart=None
        if record.options.riders_choose
        else uptake_chart([record.rows[part] for part in (*record.asked_for, record.ceiling)]),
        hourly=by_time_of_day(rides, sides),
        maps=area_maps(rides, by_area.assign(label=area_names(rides)[by_area.index])),
        reasons=REASONS,
        on_plans=said(on_plans),
    )
