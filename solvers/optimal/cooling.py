"""The schedule by which the temperature of the dual values falls."""

from dataclasses import dataclass

from taxishare.model.errors import InputError
from taxishare.model.settings import Settings


@dataclass(frozen=True, kw_only=True)
class CoolingSettings(Settings):
    """How `optimal` lowers the smoothing of its linear relaxation, in units of what a typical ride saves by sharing.

    Attributes:
        first_temperature, cooling: The temperature starts at the first, and each step multiplies it by the second.
        sweeps: The passes over the rides at each step.
        quick_temperature, choice_temperature: Where a first plan is chosen, and where the main one is.
        bound_temperature, last_temperature: Where the bound is taken again.
        bound_rounds, bound_sweeps: For a bound, the dual values are tightened in so many rounds of so many passes.
        quick_cooling, quick_sweeps, quick_bound_rounds: These stand in for their namesakes until the first plan.
    """

    _below_one = ("cooling", "quick_cooling")
    first_temperature: float = 0.17
    cooling: float = 0.8
    sweeps: int = 20
    quick_temperature: float = 0.13
    choice_temperature: float = 0.07
    bound_temperature: float = 0.02
    last_temperature: float = 0.002
    bound_rounds: int = 2
    bound_sweeps: int = 10
    quick_cooling: float = 0.6
    quick_sweeps: int = 12
    quick_bound_rounds: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        stages = ("first", "quick", "choice", "bound", "last")
        temperatures = [getattr(self, f"{stage}_temperature") for stage in stages]
        if temperatures != sorted(temperatures, reverse=True):
            raise InputError(f"The temperatures of CoolingSettings must fall in the order {', '.join(stages)}.")
