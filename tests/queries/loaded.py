"""Importing this loads the modules and the kernels that the processes of killed.py need."""

import taxishare
import taxishare.store
from tests.cities import random_city
from tests.towns import random_town

taxishare.run(random_city(1, 30), engine="embedded")
taxishare.simulate(random_town(1, 30)[0], fleet=3, engine="embedded")
