"""A caveat is a code with values, whatever is done with it."""

import json
from pathlib import Path
from string import Formatter

import taxishare
from taxishare.model.caveats import _FORMS, Code
from tests.cities import village


def test_no_two_codes_share_a_sentence_and_each_format_is_known():
    assert len(Code.__members__) == len(Code) > 70
    forms = {form for code in Code for _, name, form, _ in Formatter().parse(code.value) if name and form.isalpha()}
    assert forms - {"g"} <= _FORMS.keys()


def test_a_result_keeps_its_codes_and_values_on_file_and_in_the_databases(engine):
    result = taxishare.run(village().select(overlay=True), max_trip_size=2)
    result.write("out")
    stored = [taxishare.Store().result()] if engine == "databases" else []
    for found in (result, taxishare.open_result("out"), *stored):
        assert found.caveats == [Code.OVERLAY(), Code.SMALL_TRIPS_ONLY(rides=2)]
    summary = json.loads(Path("out/summary.json").read_bytes())
    assert summary["caveat_codes"][1] == {"code": "small_trips_only", "subject": "", "values": {"rides": 2}}
    assert summary["caveats"] == list(map(str, result.caveats))


def test_braces_in_a_users_text_stay_text():
    assert "columns of {0}.csv are not read: {x}." in str(
        Code.UNREAD_TAXI_COLUMNS("{0}.csv", columns=["{x}"], assumed={})
    )
