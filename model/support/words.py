"""Numbers and lists as sentences have them."""

from collections.abc import Sequence


def counted(number: int, noun: str) -> str:
    """Such as "1 ride" or "1,200 rides"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def share_in_words(pct: float, is_all: bool = False) -> str:
    """A share that is above zero. Rounding never makes it read as nothing, or as everything unless it `is_all`."""
    return "under 0.1%" if pct < 0.05 else f"{min(pct, 100 if is_all else 99.9):.1f}%"


def plural(kind: str) -> str:
    """Of a kind of thing that is stored."""
    return "studies" if kind == "study" else f"{kind}s"


def less(saved_pct: float) -> str:
    return f"{abs(saved_pct):.1f}% {'more' if saved_pct < 0 else 'less'}"


def minutes(seconds: float) -> str:
    return f"{seconds / 60:z,.1f}".removesuffix(".0") + (" minute" if round(seconds / 6) == 10 else " minutes")


def in_a_row(items: Sequence[str], last: str = "and") -> str:
    """Such as "a, b and c"."""
    return f" {last} ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def sentences(*texts: str) -> str:
    """Those that are not empty, as one paragraph."""
    return " ".join(filter(None, texts))
