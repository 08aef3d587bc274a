"""One colour for each plan, in every chart. They stay apart for colour-blind readers."""

PLAN_COLOURS = {
    "baseline": "#94a3b8",
    "online": "#e69f00",
    "greedy": "#4f9fd8",
    "optimal": "#0b7a63",
    "shared": "#0b7a63",
}
OTHER_COLOUR, REFUSED_COLOUR = "#a05195", "#d1342f"
#: For the answers of a study.
ANSWER_COLOURS = {"no-detour": "#e69f00", "detour": "#4f9fd8", "fleet": "#0b7a63"}
#: For the lines of one chart of designs.
LINE_COLOURS = ("#0b7a63", "#4f9fd8", "#a05195", "#d1342f", "#12212b", "#94a3b8")
