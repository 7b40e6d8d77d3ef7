import csv
from xml.etree import ElementTree

import pytest


def words(reply):
    assert (reply.status_code, reply.headers["content-type"]) == (200, "image/svg+xml")
    return [each.text for each in ElementTree.fromstring(reply.content).findall(".//{*}text")]


def test_the_table_holds_the_numbers_of_the_json(client, shop):
    job = client.post("/forecasts?wait=60", json={"dataset": shop, "model": "naive", "levels": [90]}).json()
    reply = client.get(f"/forecasts/{job['id']}.csv")
    assert reply.headers["content-type"] == "text/csv; charset=utf-8"
    assert reply.headers["content-disposition"] == f'attachment; filename="{shop}-forecast.csv"'
    rows = [
        (row["start"], float(row["faults"]), float(row["cumulative_upper_90"]))
        for row in csv.DictReader(reply.text.splitlines())
    ]
    assert rows == [
        (point["start"], point["faults"]["value"], point["cumulative"]["intervals"][0]["upper"])
        for point in job["result"]["points"]
    ]


def test_a_forecast_keeps_its_picture_when_the_data_change(client, shop):
    job = client.post("/forecasts", json={"dataset": shop}).json()
    before = client.get(f"/forecasts/{job['id']}.svg?wait=60")
    assert {shop, "Faults per week", "Forecast"} <= set(words(before))
    assert client.put(f"/datasets/{shop}/observations/1", json={"faults": 99}).status_code == 200
    assert client.get(f"/forecasts/{job['id']}.svg").text == before.text


def test_the_first_request_for_the_latest_table_gets_a_table(client, shop):
    reply = client.get(f"/forecasts/latest.csv?dataset={shop}&horizon=3")
    assert [row["index"] for row in csv.DictReader(reply.text.splitlines())] == ["13", "14", "15"]


@pytest.mark.parametrize("ending", ["csv", "svg"])
def test_the_latest_is_sent_again_only_after_a_change(client, shop, ending):
    url = f"/forecasts/latest.{ending}?dataset={shop}&wait=60"
    first = client.get(url)
    known = {"If-None-Match": first.headers["etag"]}
    assert client.get(url, headers=known).status_code == 304
    client.post(f"/datasets/{shop}/observations", json={"counts": [30]})
    second = client.get(url, headers=known)
    assert (second.status_code, second.headers["faultcast-stale"]) == (200, "false")
    assert second.text != first.text


def test_a_picture_takes_its_view_size_and_title_from_the_query(client):
    title = "<script>alert(1)</script> & co"
    query = {"dataset": "demo", "view": "cumulative", "width": 500, "height": 300, "title": title, "wait": 60}
    reply = client.get("/forecasts/latest.svg", params=query)
    assert {title, "Cumulative faults"} <= set(words(reply))
    assert ElementTree.fromstring(reply.content).get("viewBox") == "0 0 500 300"
    assert "default-src 'none'" in reply.headers["content-security-policy"]


@pytest.mark.parametrize("data", [{}, {"counts": [4]}, {"intervals": [2.5]}])
def test_with_too_little_data_the_picture_says_why_and_the_table_is_refused(client, name, data):
    client.post("/datasets", json={"name": name, **data})
    reply = client.get(f"/forecasts/latest.svg?dataset={name}")
    assert any(text.startswith("No forecast yet: auto needs at least") for text in words(reply))
    assert reply.headers["cache-control"] == "no-store"
    assert client.get(f"/forecasts/latest.csv?dataset={name}").status_code == 422


@pytest.mark.parametrize(
    ("url", "status", "cause"),
    [
        ("latest.svg?dataset=demo&veiw=periods", 422, "'veiw' is unknown"),
        ("latest.svg?dataset=demo&view=pie", 422, "'periods' or 'cumulative'"),
        ("latest.svg?dataset=demo&width=10", 422, "width"),
        ("latest.csv?dataset=demo&horizon=0", 422, "horizon"),
        ("latest.csv", 422, "dataset is missing"),
        ("latest.svg?dataset=never-made", 404, "never-made"),
        ("abc.csv", 404, "no forecast 'abc'"),
        ("abc.svg", 404, "no forecast 'abc'"),
    ],
)
def test_bad_requests_get_a_problem(client, url, status, cause):
    reply = client.get(f"/forecasts/{url}")
    assert (reply.status_code, reply.headers["content-type"]) == (status, "application/problem+json")
    assert cause in reply.json()["detail"]


def test_the_spec_has_the_downloads_and_not_the_pages(client):
    paths = client.get("/openapi.json").json()["paths"]
    for forecast in ("latest", "{id}"):
        for ending, media_type in (("csv", "text/csv"), ("svg", "image/svg+xml")):
            assert list(paths[f"/forecasts/{forecast}.{ending}"]["get"]["responses"]["200"]["content"]) == [media_type]
    assert not [path for path in paths if path == "/" or path.startswith("/view")]
