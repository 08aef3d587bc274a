"""How an option is declared, once, as a field of a group.

Its flag, its help, its keyword in Python, its key in a config file, its checking, its saving and its row in the
reference all follow from that declaration. `--help` imports every group, so their modules load no heavy package until
a value is checked.
"""
