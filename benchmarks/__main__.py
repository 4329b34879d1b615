"""Print the tables of docs/performance.md: ``python -m benchmarks [SECTION ...]``."""

import importlib

import click
from threadpoolctl import threadpool_limits

SECTIONS = (
    "compiling",
    "beside",
    "stages",
    "studies",
    "stock",
    "peers",
    "published",
    "scale",
    "goals",
    "rules",
    "vehicles",
    "advice",
    "hard",
    "stalls",
    "dashboard",
    "reading",
    "places",
    "roads",
)


@click.command()
@click.argument("sections", nargs=-1, type=click.Choice(SECTIONS))
def main(sections: tuple[str, ...]) -> None:
    for section in sections or SECTIONS:
        module = importlib.import_module(f"benchmarks.{section}")
        print(f"\n## {section.capitalize()}\n\n| Work | Result |\n|---|---|")
        with threadpool_limits(1):
            for row in module.measure():
                print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
