"""Reading rides."""

from typing import TYPE_CHECKING, Unpack

from taxishare.loader.inspection import Inspection, inspect_input
from taxishare.loader.options import Cleaning, ReadOptions
from taxishare.loader.reading import read_passengers
from taxishare.loader.synthetic import synthetic_city
from taxishare.loader.tables.inputs import Input
from taxishare.model.options.groups import only, takes
from taxishare.model.passengers import Passengers
from taxishare.model.support.stages import Progress, Stages
from taxishare.options.calls import READ

if TYPE_CHECKING:
    from taxishare.options.keywords import ReadKeywords


@takes(READ)
def read(
    source: Input,
    *,
    cleaning: Cleaning | None = None,
    progress: Progress | None = None,
    **options: "Unpack[ReadKeywords]",
) -> Passengers:
    """Read and clean rides. Each is kept, is listed in `dropped`, or is outside the selection.

    Args:
        source: A file, archive, folder, glob, pandas or GeoPandas frame, or a list of those.
        cleaning: The thresholds at which a ride is dropped.
        progress: Called with a stage's name, the fraction done, and a note.

    Raises:
        InputError: Names the cause, with file and line where there is one.
    """
    return read_passengers(
        source, ReadOptions(**only(options, READ), cleaning=cleaning or Cleaning()), Stages(progress)
    )


@takes(READ)
def inspect(source: Input, *, cleaning: Cleaning | None = None, **options: "Unpack[ReadKeywords]") -> Inspection:
    """Show how `read` would understand the input, from its first rows, and how well any roads serve those.

    Args:
        source, cleaning: As in `read`.
    """
    return inspect_input(source, ReadOptions(**only(options, READ), cleaning=cleaning or Cleaning()))


def demo_city(passengers: int = 6000, *, seed: int = 0, days: int = 1) -> Passengers:
    """A day of made-up rides on a street grid, labelled as synthetic in every output.

    Args:
        passengers: How many a day.
        seed: Another gives other rides.
        days: So many, up to 2024-05-15. The earlier ones give a simulation its history.
    """
    return synthetic_city(passengers, seed, days)
