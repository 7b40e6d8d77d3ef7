import pytest

from tests.harness import eventually


def get(locked, url, key):
    return locked.client.get(url, auth=("anyone", key))


@pytest.mark.parametrize("url", ["/", "/view/ours", "/view/ours/ranking", "/forecasts/latest.svg?dataset=ours"])
def test_without_a_key_the_browser_is_told_to_ask_for_one(locked, url):
    reply = locked.client.get(url)
    assert (reply.status_code, reply.headers["www-authenticate"].split()[0]) == (401, "Basic")


def test_static_files_need_no_key(locked):
    assert locked.client.get("/static/base.css").status_code == 200


def test_the_list_holds_what_the_key_may_see_and_the_upload_is_for_writers(locked):
    reader, writer, stranger = (get(locked, "/", key).text for key in (locked.reader, locked.writer, locked.stranger))
    assert "/view/ours" in reader and "theirs" not in reader and "Drop a file" not in reader
    assert "/view/theirs" in writer and "Drop a file" in writer
    assert "no data sets that this key may see" in stranger


def test_a_limited_key_gets_nothing_of_another_data_set(locked):
    job = get(locked, "/forecasts/latest?dataset=theirs&wait=60", locked.writer).json()["id"]
    urls = ["/view/theirs", *(f"/view/theirs/{part}" for part in ("forecast", "decisions", "ranking", "members"))]
    for ending in ("csv", "svg"):
        urls += [f"/forecasts/{job}.{ending}", f"/forecasts/latest.{ending}?dataset=theirs"]
    assert [get(locked, url, locked.reader).status_code for url in urls] == [403] * len(urls)
    assert get(locked, "/view/never-made", locked.reader).status_code == 403
    assert get(locked, "/backtests?dataset=theirs", locked.writer).json()["items"] == []


def test_a_key_that_may_only_read_sees_the_whole_page(locked):
    def finished():
        page = get(locked, "/view/ours?overlay=naive&max_faults=9", locked.reader).text
        return "data-pending" not in page and page

    page = eventually(finished)
    for piece in ('class="forecast"', 'class="overlay"', "at most 9 faults", 'class="ranking"', 'class="members"'):
        assert piece in page
