"""Import and export over HTTP. The files written out here are synthetic."""

import json
from datetime import UTC, datetime, timedelta
from itertools import permutations

import pytest

from tests.calls import create, faults, ok, refused
from tests.shared import shared

ISSUES = """Issue key,Issue Type,Resolution,Created
SHOP-1,Bug,Fixed,2024-03-05 10:00
SHOP-2,Story,Done,2024-03-06 10:00
SHOP-3,Bug,Duplicate,2024-03-07 10:00
SHOP-4,Bug,,2024-03-19 10:00
"""


def send(api, name, text, **params):
    return api.post(f"/datasets/{name}/import", content=text, params=params)


def test_an_export_is_counted_and_explained(api, name):
    reply = ok(send(api, name, ISSUES), 201)
    assert (reply["report"]["rows_counted"], sum(reply["report"]["rows_left_out"].values())) == (2, 2)
    assert reply["report"]["columns"]["date"] == "Created"
    assert [(p["faults"], p["complete"]) for p in reply["dataset"]["periods"]] == [(1, True), (0, True), (1, False)]
    assert "until" in reply["report"]["notes"][-1]
    assert ok(send(api, name, ISSUES))["dataset"] == reply["dataset"]
    ok(send(api, name, ISSUES, keep="all", until="2024-03-31"))
    periods = ok(api.get(f"/datasets/{name}"))["periods"]
    assert [(p["faults"], p["complete"]) for p in periods] == [(3, True), (0, True), (1, True), (0, True)]


def test_a_dry_run_stores_nothing(api, name):
    preview = ok(api.post(f"/datasets/{name}/import?dry_run=true", files={"file": ("bugs.csv", ISSUES)}))
    assert preview["dataset"]["total_faults"] == 2
    refused(api.get(f"/datasets/{name}"), 404)
    before = ok(send(api, name, ISSUES), 201)["dataset"]
    assert ok(send(api, name, ISSUES, keep="all", dry_run=True))["dataset"]["total_faults"] == 4
    assert ok(api.get(f"/datasets/{name}")) == before


def test_a_bad_row_is_named_and_nothing_is_stored(api, name):
    cause = refused(send(api, name, ISSUES + "SHOP-5,Bug,,2024-13-45 10:00\n"))["errors"][0]
    assert (cause["row"], cause["column"]) == (6, "Created")
    refused(api.get(f"/datasets/{name}"), 404)


def test_an_ambiguous_file_names_the_parameter_that_settles_it(api, name):
    text = "id,created\n1,03/04/2024\n2,05/04/2024\n3,11/04/2024\n"
    assert refused(send(api, name, text))["errors"][0]["field"] == "date_order"
    assert ok(send(api, name, text, date_order="dmy", period="month"), 201)["dataset"]["start"] == "2024-04-01"


def test_a_table_never_overwrites_other_data_unasked(api, name):
    ok(send(api, name, "week,faults\n1,9\n2,7\n3,8\n"), 201)
    ok(send(api, name, "week,faults\n1,9\n2,7\n3,8\n4,2\n"))
    other = "week,faults\n1,5\n2,1\n"
    assert "mode=replace" in refused(send(api, name, other), 409)["detail"]
    assert faults(api, name) == [9, 7, 8, 2]
    ok(send(api, name, other, mode="append"))
    assert faults(api, name) == [9, 7, 8, 2, 5, 1]
    ok(send(api, name, other, mode="replace"))
    assert faults(api, name) == [5, 1]
    refused(send(api, name, ISSUES), 409)


def test_dated_tables_meet_by_date(api, name):
    create(api, name, counts=[9, 7, 8], period="week", start="2024-03-04")
    ok(send(api, name, "date,faults\n2024-03-18,6\n2024-03-25,2\n"))
    ok(send(api, name, "date,faults\n2024-02-19,12\n2024-02-26,11\n"))
    assert faults(api, name) == [12, 11, 9, 7, 6, 2]
    assert "missing" in refused(send(api, name, "date,faults\n2024-05-06,3\n2024-05-13,1\n"), 409)["detail"]


def report(day, failing):
    cases = "".join(
        f'<testcase classname="c" name="{test}">{"<failure/>" * (test in failing)}</testcase>' for test in "ab"
    )
    stamp = f' timestamp="2024-03-{day:02}T10:00:00Z"' if day else ""
    return f'<testsuite name="s"{stamp}>{cases}</testsuite>'


def test_a_failing_test_is_one_fault_until_it_passes_in_any_order_of_arrival(api, name):
    runs = [report(4, "a"), report(5, "ab"), report(6, "b"), report(7, "ab")]
    for number, order in enumerate(permutations(runs)):
        create(api, f"{name}-{number}", period="day", until="2024-03-07")
        for run in (*order, order[0]):
            ok(send(api, f"{name}-{number}", run))
        assert faults(api, f"{name}-{number}") == [1, 1, 0, 1]


def test_reports_with_no_timestamp_count_in_the_order_they_come(api, name):
    totals = [
        send(api, name, report(None, failing)).json()["dataset"]["total_faults"] for failing in ("a", "a", "", "a")
    ]
    assert totals == [1, 1, 1, 2]


def comparable(api, name):
    shown = ok(api.get(f"/datasets/{name}"))
    return {key: shown.get(key) for key in ("periods", "intervals", "quiet_time", "period", "total_faults")}


@pytest.mark.parametrize("format", ["json", "csv"])
@pytest.mark.parametrize(
    "fields",
    [
        {"counts": [1, 2, 5, 9]},
        {
            "counts": [9, 0, 6],
            "effort": [40.5, 0, 1.234],
            "lengths": [7, 7, 3],
            "period": "week",
            "start": "2024-03-06",
        },
        {"counts": [9, 4, 6], "period": "month", "start": "2024-01-01"},
        {"intervals": [0, 3.25, 113, 200], "quiet_time": 25},
    ],
)
def test_an_export_imports_back_to_the_same_data(api, name, fields, format):
    create(api, name, **fields)
    ok(send(api, f"{name}-copy", api.get(f"/datasets/{name}/export", params={"format": format}).content), 201)
    assert comparable(api, f"{name}-copy") == comparable(api, name)


def test_an_export_of_live_events_keeps_ids_zone_and_quiet_periods(api, name):
    create(api, name, period="day", timezone="Pacific/Auckland")
    times = [(datetime.now(UTC) - timedelta(hours=hours)).isoformat() for hours in (200, 190, 100)]
    events = [{"id": f"=B{at}", "time": time, "counted": at != 1, "updated": times[2]} for at, time in enumerate(times)]
    ok(api.post(f"/datasets/{name}/events", json={"events": events}))
    ok(send(api, f"{name}-copy", api.get(f"/datasets/{name}/export").content), 201)
    assert comparable(api, f"{name}-copy") == comparable(api, name)
    assert ok(api.get(f"/datasets/{name}-copy/events")) == ok(api.get(f"/datasets/{name}/events"))


def test_each_real_export_gives_its_expected_counts(api, name):
    exports = shared().DATA / "exports"
    for file, expected in json.loads((exports / "expected.json").read_text()).items():
        dataset = ok(send(api, f"{name}-{file}", (exports / file).read_bytes(), keep="all", period="month"), 201)[
            "dataset"
        ]
        assert [period["faults"] for period in dataset["periods"]] == expected["faults"], file
        assert dataset["start"] == expected["first_month"] + "-01"


def test_tohma_is_fitted_to_rsrats_log_likelihoods_and_forecast(api, name):
    ok(send(api, name, (shared().DATA / "counts" / "tohma.csv").read_bytes()), 201)
    for family, expected in {"exponential": -359.8777, "gamma": -319.5695, "log_extreme_min": -316.2599}.items():
        fit = ok(api.post("/fits?wait=60", json={"dataset": name, "model": "nhpp", "options": {"family": family}}))
        assert fit["result"]["metrics"]["log_likelihood"] == pytest.approx(expected, abs=1e-3)
    total = ok(api.post("/forecasts?wait=60", json={"fit": fit["id"]}))["result"]["total"]
    assert total["intervals"][1]["lower"] <= total["value"] < total["intervals"][1]["upper"]
