"""The fixture that analysts import, as the manual shows it."""

import re

import pytest

import taxishare
from taxishare.testing import store
from tests.release.test_docs import text

__all__ = ["store"]


@pytest.mark.usefixtures("servers_home")
@pytest.mark.parametrize("turn", ["first", "second"])
def test_each_test_has_an_empty_store_that_commands_use_too(store, cli, turn):
    assert store.scenarios().empty and store.cypher("MATCH (n:Passenger) RETURN n").empty
    exec(re.search(r"```python\n(.*?)```", text("docs/databases.md"), re.S)[1], example := {})
    example["test_everyone_has_a_seat"](store)
    assert taxishare.run(taxishare.demo_city(50), name=turn).summary["engine"] == "databases"
    assert turn in cli("list", "scenarios").out
