"""The options of plans, fleets, studies and commands. model/options says how they are declared."""
