"""Nothing is clipped in a small window, and every control has a name that can be read out."""

from tests.browser import VIEWS, Planner, tour

CLIPPED = """() => [...document.querySelectorAll(
    '[data-testid=stMain], [data-testid=stMain] :is(.scroll, button, button *, label, h3)'
)].filter(e => e.checkVisibility() && e.scrollWidth > e.clientWidth + 2).map(e => e.innerText)"""
NARROWEST = 260  # pixels, below which the labels of a chart run into each other
NAMES = "() => [...document.querySelectorAll('[aria-label]')].map(e => e.ariaLabel)"


def test_pages_fit_the_window(session):
    planner = Planner(*session)

    def check(_=None):
        for width, height in ((820, 900), (1280, 720)):
            planner.page.set_viewport_size({"width": width, "height": height})
            planner.page.wait_for_timeout(600)  # for the charts to follow
            fits()

    def fits():
        assert planner.page.evaluate(CLIPPED) == []
        charts = planner.page.locator(".js-plotly-plot:visible").all()
        assert (
            min((chart.bounding_box()["width"] for chart in charts), default=NARROWEST) >= NARROWEST
        )
        assert [name for name in planner.page.evaluate(NAMES) if "\\" in name] == []

    planner.settle()
    check()
    planner.solve()
    tour(planner, VIEWS, check)
    for page in ("Uncertainty", "Export"):
        planner.go(page)
        check()
    planner.context.close()
