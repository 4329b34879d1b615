"""Work across a reload and a restart, and between visitors, in real Chromium."""

from playwright.sync_api import expect

from tests.browser import Planner, bring, serving, write

NAMES = ["Store #000012", "a -> b -- c <= :smile:"]
SITES = f"id,name,x,y,fixed_cost\nw,{NAMES[0]},0,0,5\ne,{NAMES[1]},10,0,6\n"
CLIENTS = "id,x,y,demand\na,0,0,50\nb,10,0,40\n"


def begin(planner, folder):
    bring(planner, write(folder, sites=SITES, clients=CLIENTS))
    planner.type("Transport", 2.5)


def test_a_reload_brings_back_the_inputs_the_running_job_and_the_plans(visit, tmp_path):
    planner = visit()
    begin(planner, tmp_path)
    planner.solve()
    headline = planner.headline
    expect(planner.page.locator(".annotation-text").filter(has_text=NAMES[0])).to_be_visible()
    planner.sees(f"Open: {NAMES[0]}; a -> b")
    planner.press("Regional surges")
    planner.unfold("Expert settings")
    planner.type("Repetitions", 10_000)
    planner.button("Find plans").click()
    planner.sees("left in this step")

    planner.page.reload()
    planner.sees("left in this step")
    assert planner.headline == headline
    second = planner.context.new_page()
    second.goto(planner.page.url)
    expect(second.get_by_text("There are no plans yet")).to_be_visible()
    planner.button("Cancel").click()
    planner.sees("Cancelled.")
    planner.go("Data")
    planner.sees("2 sites, 2 clients")
    assert planner.field("Transport").input_value() == "2.5"
    planner.unfold("Your work")
    planner.press("Start afresh")
    planner.sees("40 sites, 300 clients")
    planner.press("Undo")
    planner.sees("2 sites, 2 clients")


def test_work_is_offered_after_a_kill_and_can_be_deleted(browser, tmp_path):
    log, home = tmp_path / "log", {"XDG_DATA_HOME": str(tmp_path / "data"), "keep": ""}
    kept = tmp_path / "data" / "hedgeplan" / "work"
    with serving(log, **home) as address:
        planner = Planner(browser, address)
        begin(planner, tmp_path)
        planner.solve()
        headline = planner.headline
        planner.page.wait_for_timeout(1500)
    with serving(log, port=int(address.rpartition(":")[2]), **home):
        planner.context.clear_cookies()
        planner.page.reload()
        planner.sees("Go on with “sites.csv, clients.csv”")
        planner.press("Reopen it")
        assert planner.headline == headline
        assert "earlier inputs" not in planner.text
        planner.go("Data")
        assert planner.field("Transport").input_value() == "2.5"
        assert len(list(kept.iterdir())) == 1
        planner.unfold("Recent work")
        planner.page.locator("[class*=st-key-bin-] button:visible").click()
        planner.press("Delete for good")
        planner.page.wait_for_timeout(1500)
        assert list(kept.iterdir()) == []
        planner.context.close()
    assert "Traceback" not in log.read_text()


def test_visitors_through_a_proxy_see_only_their_own_and_leave_nothing_unless_asked(
    browser, tmp_path
):
    proxied = {"extra_http_headers": {"X-Forwarded-For": "127.0.0.1"}}
    for keep in ("", tmp_path / "asked"):
        with serving(tmp_path / "log", keep=keep, XDG_DATA_HOME=str(tmp_path / "data")) as address:
            planner = Planner(browser, address, **proxied)
            begin(planner, tmp_path)
            planner.page.wait_for_timeout(1500)
            planner.page.close()
            stranger = Planner(browser, address, **proxied)
            stranger.settle()
            assert "sites.csv" not in stranger.page.content()
            planner.page = planner.context.new_page()
            planner.page.goto(address)
            planner.sees("2 sites, 2 clients")
            planner.context.close()
            stranger.context.close()
        assert len(list(tmp_path.rglob("work.json"))) == bool(keep)


def test_a_download_works_however_long_the_page_has_stood(browser, tmp_path):
    with serving(tmp_path / "log", keep=tmp_path / "kept") as address:
        planner, other = Planner(browser, address), Planner(browser, address)
        begin(planner, tmp_path)
        planner.solve()
        planner.go("Export")
        other.unfold("Expert settings")
        other.type("Repetitions", 10_000)
        other.button("Find plans").click()  # its page now reruns four times a second
        other.sees("left in this step")
        with planner.page.expect_download() as waiting:
            planner.button("Plan as CSV").click()
        planner.page.wait_for_timeout(5000)
        assert planner.page.request.get(waiting.value.url).text().lstrip("\ufeff")[:4] == "plan"
        for name in ("Plan as CSV", "Report as HTML", "All as Excel", "Save the study"):
            assert planner.download(name, tmp_path).stat().st_size
        planner.context.close()
        other.context.close()
