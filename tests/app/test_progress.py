"""Progress where the output is piped or logged."""

import time

from taxishare.cli import progress as display
from taxishare.model.support.stages import compiler


def test_a_line_comes_even_while_a_stage_says_nothing(monkeypatch, capsys):
    monkeypatch.setattr(display, "_LINE_EVERY_S", 0.02)

    def next_line_with(words):
        for _ in range(3000):
            if lines := [line for line in capsys.readouterr().err.splitlines() if words in line]:
                return lines[0]
            time.sleep(0.01)
        return None

    with display.progress_display() as progress:
        progress("edges", 0, "")
        assert next_line_with("no estimate yet").startswith("Finding edges: ")
        progress("edges", 0.25, "")
        assert next_line_with("25% done, about").endswith(" s left")
        progress("edges", 1, "")
        assert next_line_with("between two stages")


def test_the_estimate_goes_by_the_pace_so_far():
    assert (
        display._so_far("optimal", 0.2, "gap 1%", 30) == "Solving: optimal: 30.0 s, gap 1%, 20% done, about 120 s left"
    )


def test_compiling_is_named_and_left_out_of_the_estimate(monkeypatch):
    lines = display._Lines()
    lines("edges", 0, "")
    with compiler.running():
        assert lines._line(("edges", 0.5, ""), lines._started + 9).endswith(
            "9.0 s, compiling, which only a first run needs"
        )
    monkeypatch.setattr(compiler, "seconds", lines._compiled_before_s + 40)
    assert lines._line(("edges", 0.5, ""), lines._started + 42).endswith("50% done, about 2 s left")
