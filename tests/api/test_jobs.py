import pytest

from faultcast import __version__
from faultcast.engines.registry import NAMES
from tests.calls import DECLINE, create, job, ok, refused
from tests.harness import eventually


@pytest.fixture
def weekly(api, name):
    create(api, name, counts=DECLINE, period="week", start="2026-01-05")
    return name


def test_a_job_is_accepted_and_then_followed_at_its_location(api, weekly):
    reply = api.post("/fits", json={"dataset": weekly, "model": "nhpp", "options": {"family": "exponential"}})
    accepted = ok(reply, 202)
    assert (accepted["status"], accepted["result"], accepted["error"]) == ("queued", None, None)
    done = ok(api.get(reply.headers["location"], params={"wait": 60}))
    assert (done["status"], done["dataset_version"], done["seed"]) == ("succeeded", 1, 0)
    assert (done["software_version"], done["options"]["estimator"]) == (__version__, "likelihood")
    assert len(done["result"]["fitted"]) == len(DECLINE)
    assert {"log_likelihood", "aic", "mse1", "mse2"} <= done["result"]["metrics"].keys()


def test_a_forecast_goes_on_from_the_training_data(api, weekly):
    result = job(api, "/forecasts", dataset=weekly, train=10, horizon=3, levels=[50, 90])["result"]
    points = result["points"]
    assert [(point["index"], point["start"]) for point in points] == [
        (11, "2026-03-16"),
        (12, "2026-03-23"),
        (13, "2026-03-30"),
    ]
    assert result["total"]["value"] == pytest.approx(sum(point["faults"]["value"] for point in points))
    assert points[-1]["cumulative"]["value"] == pytest.approx(sum(DECLINE[:10]) + result["total"]["value"])
    assert [bounds["level"] for bounds in result["total"]["intervals"]] == [50, 90]


def test_times_between_failures_are_forecast_as_intervals(api, name):
    create(api, name, intervals=[3, 30, 113], quiet_time=25)
    point = job(api, "/forecasts", dataset=name, horizon=2)["result"]["points"][0]
    assert "faults" not in point
    assert point["cumulative"]["value"] == pytest.approx(146 + point["interval"]["value"])


def test_a_fit_keeps_the_data_it_saw(api, weekly):
    fit = job(api, "/fits", dataset=weekly, seed=5)
    direct = job(api, "/forecasts", dataset=weekly, seed=5)
    ok(api.put(f"/datasets/{weekly}/observations/16", json={"faults": 400}))
    later = job(api, "/forecasts", fit=fit["id"])
    assert (later["result"], later["dataset_version"]) == (direct["result"], 1)
    assert [period["faults"] for period in ok(api.get(f"/fits/{fit['id']}/data"))["periods"]] == DECLINE
    assert job(api, "/forecasts", dataset=weekly, seed=5)["result"] != direct["result"]


def test_a_forecast_need_not_wait_for_its_fit(api, weekly):
    fit = ok(api.post("/fits", json={"dataset": weekly, "model": "nhpp"}), 202)
    early = job(api, "/forecasts", fit=fit["id"])
    assert early["result"] == job(api, "/forecasts", dataset=weekly, model="nhpp")["result"]


def test_a_repeat_reuses_the_stored_result_until_the_data_change(api, weekly):
    first = job(api, "/forecasts", dataset=weekly, model="nhpp")
    assert job(api, "/forecasts", dataset=weekly, model="nhpp", options={"family": "best"}, horizon=12) == first
    assert job(api, "/forecasts", dataset=weekly, model="nhpp", seed=1)["id"] != first["id"]
    ok(api.post(f"/datasets/{weekly}/observations", json={"counts": [2]}))
    assert job(api, "/forecasts", dataset=weekly, model="nhpp")["id"] != first["id"]


@pytest.mark.parametrize(
    ("body", "field", "remedy"),
    [
        ({"model": "oracle"}, "model", "nhpp"),
        ({"model": "geometric"}, "model", "does not take"),
        ({"model": "nhpp", "options": {"famly": "gamma"}}, "options.famly", "family"),
        ({"model": "nhpp", "options": {"family": "gama"}}, "options.family", "gamma"),
        ({"options": []}, "options", "object"),
        ({"levels": [100]}, "levels.0", "less than 100"),
        ({"levels": [0]}, "levels.0", "greater than 0"),
        ({"horizon": 0}, "horizon", "1"),
        ({"horizon": 10**6}, "horizon", "1000"),
        ({"train": 2}, "train", "at least 3"),
        ({"train": 17}, "train", "16"),
        ({"effort": 40}, "effort", "leave it out"),
        ({"fit": "abc"}, "dataset", "not both"),
    ],
)
def test_what_is_plainly_wrong_is_a_422_and_no_job(api, weekly, body, field, remedy):
    problem = refused(api.post("/forecasts", json={"dataset": weekly, **body}))
    assert problem["errors"][0]["field"] == field
    assert remedy in problem["detail"]
    assert ok(api.get("/forecasts", params={"dataset": weekly}))["items"] == []


def test_a_missing_subject_is_named(api, name):
    assert name in refused(api.post("/fits", json={"dataset": name}), 404)["detail"]
    refused(api.post("/forecasts", json={"fit": "0" * 32}), 404)
    refused(api.post("/forecasts", json={}))
    create(api, name, counts=[4, 2])
    assert "at least 3" in refused(api.post("/fits", json={"dataset": name}))["detail"]
    refused(api.post("/fits?wait=61", json={"dataset": "demo"}))


def test_a_fit_settles_the_model_of_its_forecast(api, weekly):
    fit = job(api, "/fits", dataset=weekly, model="nhpp")
    assert job(api, "/forecasts", fit=fit["id"], model="nhpp")["model"] == "nhpp"
    assert refused(api.post("/forecasts", json={"fit": fit["id"], "model": "auto"}))["errors"][0]["field"] == "model"


def test_a_refusal_found_while_fitting_fails_the_job_with_its_cause(api, name):
    create(api, name, intervals=[100 / left for left in range(40, 0, -1)], quiet_time=500)
    failed = ok(api.post("/forecasts?wait=60", json={"dataset": name, "model": "jelinski_moranda", "horizon": 500}))
    assert (failed["status"], failed["result"], failed["error"]["status"]) == ("failed", None, 422)
    assert "more failures" in failed["error"]["detail"]


def test_planned_effort_moves_the_forecast(api, name):
    create(api, name, counts=DECLINE, effort=[40] * len(DECLINE))
    little, much = (
        job(api, "/forecasts", dataset=name, horizon=3, effort=plan)["result"] for plan in ([10, 0, 10], 80)
    )
    assert little["points"][1]["faults"]["value"] == 0
    assert little["total"]["value"] < much["total"]["value"] / 3


def test_a_backtest_ranks_the_models_and_a_decision_answers(api, weekly):
    models = [{"model": "auto"}, {"model": "nhpp", "options": {"family": "exponential"}}]
    backtest = job(api, "/backtests", dataset=weekly, models=models, horizon=2)
    assert {"auto", "nhpp"} <= {row["model"] for row in backtest["result"]["ranking"]}
    assert backtest["progress"] == 1
    refused(api.post("/backtests", json={"dataset": weekly, "models": [{"model": "oracle"}]}))
    lax, strict = (job(api, "/decisions", dataset=weekly, within=4, max_faults=most)["result"] for most in (60, 2))
    assert lax["reliability"]["chance_of_at_most"] > 0.9 > 0.3 > strict["reliability"]["chance_of_at_most"]


def test_a_running_job_can_be_cancelled_and_asked_for_again(api, name):
    create(api, name, counts=[5 + week % 7 for week in range(3000)])
    body = {"dataset": name, "max_origins": 50}
    path = api.post("/backtests", json=body).headers["location"]
    eventually(lambda: ok(api.get(path))["status"] == "running")
    assert ok(api.post(f"{path}/cancel"))["status"] == "cancelled"
    assert ok(api.get(path, params={"wait": 5}))["status"] == "cancelled"
    again = api.post("/backtests", json=body).headers["location"]
    assert again != path
    ok(api.post(f"{again}/cancel"))


def test_a_finished_job_cannot_be_cancelled(api, weekly):
    fit = job(api, "/fits", dataset=weekly)
    refused(api.post(f"/fits/{fit['id']}/cancel"), 409)
    assert ok(api.get(f"/fits/{fit['id']}")) == fit
    refused(api.get(f"/forecasts/{fit['id']}"), 404)


def test_jobs_are_listed_newest_first_in_pages(api, weekly):
    ids = [job(api, "/fits", dataset=weekly, seed=seed)["id"] for seed in range(3)]
    first = ok(api.get("/fits", params={"dataset": weekly, "limit": 2, "status": "succeeded"}))
    rest = ok(api.get("/fits", params={"dataset": weekly, "cursor": first["next_cursor"]}))
    assert [item["id"] for item in first["items"] + rest["items"]] == ids[::-1]
    assert rest["next_cursor"] is None


def test_models_probes_and_metrics(api, weekly):
    models = {item["name"]: item for item in ok(api.get("/models"))["items"]}
    assert tuple(models) == NAMES
    assert models["nhpp"]["defaults"]["family"] == "best"
    assert models["geometric"]["kinds"] == ["intervals"]
    job(api, "/fits", dataset=weekly, model="naive")
    assert ok(api.get("/healthz"))["status"] == "ok"
    eventually(lambda: api.get("/readyz").status_code == 200)
    metrics = api.get("/metrics").text
    assert 'faultcast_job_seconds_count{kind="fit",model="naive",status="succeeded"}' in metrics
    assert 'faultcast_requests_total{method="POST",route="/fits",status="200"}' in metrics
    assert 'faultcast_queue_depth{kind="fit",status="queued"}' in metrics
