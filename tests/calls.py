"""Shorthand for calling the API in tests. All series here are synthetic."""

DECLINE = [19, 22, 16, 17, 12, 14, 9, 11, 8, 9, 5, 7, 4, 5, 3, 4]


def ok(reply, status=200):
    assert reply.status_code == status, reply.text
    return reply.json()


def refused(reply, status=422):
    """The problem in an error reply, once its form is checked."""
    problem = ok(reply, status)
    assert reply.headers["content-type"] == "application/problem+json"
    assert problem["status"] == status
    assert problem["title"] and problem["detail"]
    return problem


def create(api, name, **fields):
    return ok(api.post("/datasets", json={"name": name, **fields}), 201)


def job(api, route, **body):
    """The job, once it has succeeded."""
    done = ok(api.post(route, params={"wait": 60}, json=body))
    assert done["status"] == "succeeded", done["error"]
    return done


def faults(api, name):
    return [period["faults"] for period in ok(api.get(f"/datasets/{name}"))["periods"]]
