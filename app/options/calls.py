"""Which options each function of the API takes."""

from taxishare.loader.options import ReadOptions
from taxishare.model.options.common import Fares, Seeded, Selection, Uptake
from taxishare.model.options.groups import Options, defaulting
from taxishare.model.rules import Rules
from taxishare.options.designs import Designing
from taxishare.options.fleets import Conditions, FleetOptions, FleetWork, ListedTaxis
from taxishare.options.plans import (
    Budgeting,
    Drawing,
    Modelling,
    OwnQuery,
    Restricting,
    Resuming,
    RunOptions,
    Searching,
    Splitting,
)
from taxishare.options.running import Cluster, Engine, Naming
from taxishare.options.studies import Costs, Studying

OFFER = Uptake.options | Fares.options | Seeded.options
READ = ReadOptions.options
EXPLAIN = Modelling.options
SOLVE = RunOptions.options
STORE_SOLVE = SOLVE | OwnQuery.options
GRAPH = EXPLAIN | Restricting.options | Selection.options | OFFER | Budgeting.options | Naming.options
STORE_RUN = EXPLAIN | Restricting.options | OFFER | SOLVE | Drawing.options | Naming.options
RUN = STORE_RUN | Splitting.options | Resuming.options | Engine.options
STORE_SIMULATE = FleetOptions.options | OFFER | Naming.options
SIMULATE = STORE_SIMULATE | Engine.options
STUDY = (
    defaulting(
        Studying.options
        | Designing.options
        | Costs.options
        | Fares.options
        | FleetWork.options
        | Searching.options
        | Naming.options,
        time_limit=15,
    )
    | Engine.options
    | Cluster.options
)
SWEEP = EXPLAIN | OFFER | SOLVE | FleetOptions.options | Cluster.options
VERIFY = EXPLAIN | ListedTaxis.options | Conditions.options | OFFER
#: What a sweep may vary, besides the days of plans.
VARIABLES: Options = {name: declared for name, declared in (Rules.options | SWEEP).items() if declared.varies}
