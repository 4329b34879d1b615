"""Redraw the pictures in docs/images: ``python -m benchmarks.screenshots``."""

import tempfile
from pathlib import Path

from tests.browser import Planner, bring, chromium, serving
from tests.reference import ROOT


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(Path(folder) / "log") as address,
        chromium() as browser,
    ):
        planner = Planner(browser, address)

        def keep(name: str) -> None:
            planner.page.locator(".js-plotly-plot").first.wait_for()
            planner.page.mouse.move(5, 700)
            planner.page.wait_for_timeout(2000)
            planner.page.screenshot(path=ROOT / "docs" / "images" / f"{name}.png")

        keep("data")
        planner.go("Uncertainty")
        keep("uncertainty")
        planner.solve()
        keep("decision")
        planner.press("Alternatives")
        keep("compare")
        planner.press("Costs")
        keep("costs")
        planner.press("Trust")
        keep("trust")
        planner.go("Data")
        planner.choose("Example", "Rescue stations")
        planner.solve()
        planner.press("Alternatives")
        keep("curve")
        planner.go("Data")
        planner.choose("Example", "Ambulances")
        planner.solve()
        keep("vehicles")
        planner.go("Data")
        planner.choose("Example", "Relief kits")
        planner.button("Find plans").click()
        planner.page.get_by_text("Plans are ready.").wait_for(timeout=600_000)
        planner.page.set_viewport_size({"width": 1366, "height": 860})
        planner.press("Stock")
        planner.page.get_by_text("Emptied under").evaluate("cell => cell.scrollIntoView()")
        planner.page.mouse.wheel(0, -70)
        keep("stock")
        planner.page.set_viewport_size({"width": 1366, "height": 768})
        planner.go("Data")
        bring(planner, {"clients": ROOT / "scenarios/examples/kits/clients.csv"})
        planner.ask("Keep distances short")
        planner.type("Number of sites", 5)
        planner.solve()
        planner.press("Alternatives")
        keep("distance")


if __name__ == "__main__":
    main()
