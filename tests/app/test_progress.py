"""Progress where the output is piped or logged."""

import time

from taxishare.cli import output


def test_a_line_comes_even_while_a_stage_says_nothing(monkeypatch, capsys):
    monkeypatch.setattr(output, "_LINE_EVERY_S", 0.02)

    def next_line_with(words):
        for _ in range(3000):
            if lines := [line for line in capsys.readouterr().err.splitlines() if words in line]:
                return lines[0]
            time.sleep(0.01)
        return None

    with output.progress_display() as progress:
        progress("edges", 0, "")
        assert next_line_with("no estimate yet").startswith("Finding edges: ")
        progress("edges", 0.25, "")
        assert next_line_with("25% done, about").endswith(" s left")
        progress("edges", 1, "")
        assert next_line_with("between two stages")


def test_the_estimate_goes_by_the_pace_so_far():
    assert (
        output._so_far("optimal", 0.2, "gap 1%", 30) == "Solving: optimal: 30.0 s, gap 1%, 20% done, about 120 s left"
    )
