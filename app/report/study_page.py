"""A study's page, and the drawings that it has in common with the files under figures/."""

from functools import cached_property
from importlib.resources import files

from markupsafe import Markup

from taxishare.model.areas import PICKUP
from taxishare.model.arguments import spelt
from taxishare.model.dropped import REASONS
from taxishare.model.rules import DETOUR, NO_DETOUR
from taxishare.pipeline.study import figures
from taxishare.pipeline.study.changes import changes_by
from taxishare.pipeline.study.designs import Part
from taxishare.pipeline.study.record import StudyRecord
from taxishare.report import design_charts, design_tables, design_verdict, study_tables, study_verdict, study_wording
from taxishare.report.drawing import Drawing, styled
from taxishare.report.map_drawings import map_drawings
from taxishare.report.page import template_of
from taxishare.report.study_charts import by_time_of_day, on_the_best_hour, uptake_chart
from taxishare.report.study_maps import maps_of, svg_path
from taxishare.report.study_summary import summary_of_study
from taxishare.report.summaries import said
from taxishare.report.wording import on_pooling, pooling_rows
from taxishare.results.area_names import area_names

#: A study that covers less of the rides or of their km than this many per cent says so as a warning.
_LITTLE_COVERAGE_PCT = 90


class StudyPage:
    def __init__(self, study: StudyRecord) -> None:
        self._study, rides, fleet = study, study.rides, study.fleets[study.featured.part]
        by_area = changes_by("area", rides.areas_in_use.of_rides[:, PICKUP], fleet).set_index("area")
        self._maps = maps_of(rides, by_area.assign(label=area_names(rides)[by_area.index]), study.streets)
        answers = {part.answer: study.comparisons[part] for part, of in study.asked_for.items() if of is study.featured}
        self._charts: dict[str, Drawing] = {}
        with styled():
            if study.ranking and (chart := design_charts.trade_off(study)):
                self._charts["designs"] = chart
            self._varied = design_charts.varied(study)
            # Where riders choose, the ceiling is on no line of it, and one uptake makes no curve.
            if not (study.ranking or study.riders_choose):
                self._charts["uptake"] = uptake_chart([study.rows[part] for part in (*study.asked_for, study.ceiling)])
            self._charts |= by_time_of_day(rides, answers)

    @cached_property
    def drawings(self) -> dict[str, Drawing]:
        """All its charts and maps, by the names of their files."""
        with styled():
            maps = map_drawings(self._maps)
        return self._charts | {f"list-{number}": one.drawing for number, one in enumerate(self._varied, 1)} | maps

    def notes_on(self, name: str) -> list[str]:
        """What the drawing of this name must say for itself, once it has left the page."""
        study, metadata = self._study, self._study.rides.metadata
        is_of_all = name in ("designs", "uptake") or name.startswith("list-")
        what = f"{study.scenario}{'' if is_of_all else f', {study_wording.condition(study)}'}."
        return [what, *["Made-up rides."] * metadata.synthetic, *filter(None, [metadata.roads_credit])]

    def html(self) -> str:
        study, covered = self._study, self._study.question.coverage
        plans = (Part(answer, study.featured.part.uptake) for answer in (NO_DETOUR, DETOUR))
        return template_of("study.html").render(
            css=Markup(files("taxishare.report").joinpath("study.css").read_text("utf-8")),
            study=study,
            summary=summary_of_study(study),
            words=study_wording,
            verdict=study_verdict,
            figures=figures,
            tables=study_tables,
            design_tables=design_tables,
            headline_in_parts=design_verdict.in_paragraphs,
            money_form=design_verdict.money_form,
            fleet=study.fleet,
            covers_little=min(covered.rides_pct, covered.km_pct or 100) < _LITTLE_COVERAGE_PCT,
            missing_money=spelt(study_wording.missing_money(study)),
            pooling=pooling_rows(study.parts[study.featured.part].pooling),
            on_pooling=on_pooling(study.offer),
            charts=self._charts,
            varied=self._varied,
            best_hour=on_the_best_hour(study.rides, study.fleets[study.featured.part]),
            maps=self._maps,
            svg_path=svg_path,
            reasons=REASONS,
            on_plans=said([caveat for part in plans for caveat in study.caveats_of_parts.get(part, ())]),
        )
