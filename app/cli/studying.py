"""study: the one page that a planner takes to a meeting."""

import shlex
import subprocess
import sys
from pathlib import Path
from typing import Any

import click

import taxishare
from taxishare.cli import options
from taxishare.cli.fleet import check_demo
from taxishare.cli.output import print_json, print_paragraph, print_rows, progress_display, say, tell
from taxishare.model.arguments import with_spelt_advice
from taxishare.model.hints import STUDIES_NEED_ROADS

_OF_THE_API = options.STUDY + options.DISPATCH + options.MAX_IDLE + options.SEARCH + options.SEED + options.CO2
_OF_THE_API += options.SCHEDULER
#: The demo has made-up prices, so that its page is whole. A newcomer need not wait for a plan's last metres.
_DEMO = {"tariff": (3, 1.2, 0.3), "cost_km": 0.35, "cost_hour": 24, "time_limit": 2}


class _Repeatable(click.Command):
    """It remembers its arguments as they were typed."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        quoted = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
        ctx.meta["typed"] = quoted(["taxishare", str(self.name), *args])
        return super().parse_args(ctx, args)


@(options.RULES + options.OVERLAY + options.READING + options.JSON)
@_OF_THE_API
@click.command(cls=_Repeatable)
@click.argument("inputs", metavar="INPUT...", nargs=-1)
@click.option("--demo", is_flag=True, help="Study a synthetic city, instead of INPUT.")
@click.option("--out", metavar="DIR", type=Path, default="taxishare-study", show_default=True, help="Folder for files.")
@click.option("--name", metavar="NAME", help="The study's name.  [default: the input's]")
@click.option("--engine", type=click.Choice(["embedded", "databases"]), default="embedded", show_default=True)
def study(inputs: tuple[str, ...], demo: bool, out: Path, name: str | None, engine: str, **arguments: Any) -> None:
    """Compare plans and a live fleet at several uptakes, and write one page. A rerun resumes."""
    from taxishare.files.folder import STUDY_NAMES, check_early
    from taxishare.names import checked_name
    from taxishare.pipeline.study.options import StudyOptions

    if bool(inputs) == demo:
        raise taxishare.InputError("Give the rides to study as INPUT, or else --demo for a synthetic city.")
    rules, given = taxishare.Rules(**options.RULES.given(arguments)), _OF_THE_API.given(arguments)
    given |= {} if arguments["max_snap_m"] is None else {"max_snap_m": arguments["max_snap_m"]}
    if demo:
        check_demo(arguments)
        given = _DEMO | given
    elif not arguments["roads"]:
        raise taxishare.InputError(STUDIES_NEED_ROADS)

    # Mistakes that should not wait for the end of a long read.
    StudyOptions.of(rules, given)
    name = name if name is None else checked_name(name)
    check_early(out, STUDY_NAMES, [*inputs, *arguments["history"], *filter(None, [arguments["taxis"]])])

    command = click.get_current_context().meta["typed"]
    try:
        with progress_display() as progress:
            if demo:
                selection = (options.DATES + options.OVERLAY).given(arguments)
                passengers = taxishare.demo_city(seed=arguments["seed"] or 0).select(**selection)
            else:
                passengers = options.passengers_from(inputs, arguments, progress)
            if earlier := arguments["history"]:
                whole = arguments | {"start": None, "end": None, "hours": None, "overlay": False}
                given["history"] = options.passengers_from(earlier, whole, progress)
            found = taxishare.study(
                passengers, rules, name=name, engine=engine, out=out, command=command, progress=progress, **given
            )
    except KeyboardInterrupt:
        tell(f"The parts that were finished are kept in {out}. Run the same command again to go on from them.")
        raise
    _print(with_spelt_advice(found.summary), arguments["as_json"])
    tell(f"Report: {out / 'report.html'}")


def _print(summary: dict[str, Any], as_json: bool) -> None:
    from taxishare.report import study_tables as tables
    from taxishare.report import study_wording as wording

    if summary["resumed"]:
        tell(f"Parts used again from an earlier study: {', '.join(summary['resumed'])}")
    if as_json:
        print_json(summary)
        return
    say(f"\nStudy {summary['scenario']}, {summary['engine']} engine, times in {summary['timezone']}")
    print_rows(tables.base_case(summary))
    print_rows(tables.by_uptake(summary, "all_km_saved_pct", "Less driving, empty km included"))
    say(f"\nWhat sharing would change, {wording.condition(summary)}:")
    print_rows(tables.followed_by(tables.live_fleet(summary), tables.fleet_savings(summary)))
    if money := tables.money(summary):
        print_rows(tables.followed_by(money, tables.money_savings(summary)))
    credits = [caveat for caveat in summary["caveats"] if caveat not in summary["warnings"]]
    print_paragraph(wording.on_chance(summary), wording.missing_money(summary), *credits)
    # The answer comes last, where it is still on the screen.
    print_paragraph(*summary["headline"], summary["levers"], wording.coverage(summary), *summary["warnings"])


COMMANDS = (study,)
