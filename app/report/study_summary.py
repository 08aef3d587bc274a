"""The contents of a study's summary.json."""

from taxishare.model.rules import NO_DETOUR, rules_of
from taxishare.options.studies import Costs
from taxishare.pipeline.study.record import StudyRecord
from taxishare.pipeline.study.seeding import RECOMMENDED, TOO_CLOSE
from taxishare.report import design_verdict, study_wording
from taxishare.report.summaries import Summary, heading, of_caveats, of_rides, said


def summary_of_study(study: StudyRecord) -> Summary:
    question, options, rides = study.question, study.options, study.rides
    return {
        "kind": "study",
        **heading(study.scenario, study.engine),
        **of_caveats(study.caveats),
        "warnings": said(study.warnings),
        **of_rides(rides),
        "offer": study.offer.to_saved(),
        "rules": rules_of(NO_DETOUR, options.rules) | rules_of(question.roads.name, study.rules),
        "dates": [str(day) for day in (rides.days.min(), rides.days.max())],
        "days": question.days,
        "coverage": question.coverage._asdict(),
        "recorded": question.recorded._asdict(),
        "pooling": study.parts[study.featured.part].pooling,
        "paces": question.roads.speeds.paces.fit,
        "options": {
            "uptake": list(options.uptakes),
            "sample": options.sample,
            "seeds": options.seeds,
            "aim": options.aim,
            **(options.costs.saved() if options.costs else dict.fromkeys(Costs.options)),
            "plans": options.plans.to_saved(),
            "fleet": options.fleet.to_saved() | {"taxis": question.inputs.taxis_source},
        },
        "has_fares": question.fares is not None,
        "has_shifts": question.scenario.operations.roster.hours_s is not None,
        "noise_pct": study.noise_pct,
        "borrowed": question.scenario.facts.borrowed,
        "headline_uptake_pct": study.featured.part.uptake,
        "headline_design": study.featured.name,
        "recommended": next(iter(_having(study, RECOMMENDED)), None),
        "too_close_to_call": _having(study, TOO_CLOSE),
        "designs": [
            {"design": design.name, "part": design.part.name, "options": design.plain_values}
            for design in options.designs
        ],
        "answers": [study.rows[part] for part in study.asked_for],
        "ceiling": study.rows[study.ceiling],
        "at_full_demand": study.at_full_demand,
        "resumed": study.resumed,
        "command": study.command,
        "seconds": dict(study.stages.seconds),
        "caveats_of_parts": {part.name: said(own) for part, own in study.caveats_of_parts.items()},
        "headline": design_verdict.headline(study),
        "levers": study_wording.levers(study),
        "assumptions": study_wording.assumptions(study),
    }


def _having(study: StudyRecord, verdict: str) -> list[str]:
    return [design.name for design in study.ranking.having(verdict)] if study.ranking else []
