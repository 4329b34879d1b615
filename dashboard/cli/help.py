"""A command's help, with its flags under the planner's questions."""

import click

SECTIONS = {
    "For a first run": "example plan sites clients goal max-sites radius alpha out report",
    "What may change from today": "may-close max-new max-closed closing-cost spread-over",
    "Vehicles that can be busy": "vehicles job-minutes delay-minutes rhythm demand-per",
    "Your own rules": "promise group-floor within floor-within min-per-zone max-per-zone zones "
    "min-spacing",
    "What else is asked": "cases target curve frontier sensitivity model mean-weight",
    "What things cost": "fixed-cost cost-per-distance inflation penalty stock-cost costs-per",
    "What limits a plan": "capacity budget total-stock capacity-per no-recourse candidates",
    "How far places are": "distances coverage roads travel road-unit speed-factor speed",
    "What demand may be": "preset surge history period horizon block hold-back fit grid scenarios "
    "site-scenarios simulator",
    "How the files are read": "site-data client-data where scale column sheet header-row "
    "matrix-rows distances-are status answer skip-bad-rows country place encoding decimal "
    "date-order clock",
    "Labelling, saving and reopening": "currency distance-unit save study site-out",
    "Solving and sampling": "method gap time-limit gamma theorem epsilon delta samples repetitions "
    "test-samples batches seed workers scheduler verbose",
}
OTHERS = "Options"
MOST_IN_ONE_LIST = 12


class Command(click.Command):
    """A command that lists its flags in ``SECTIONS``, if it has too many for one list."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        records = {
            flag.opts[-1].lstrip("-"): record
            for flag in self.get_params(ctx)
            if (record := flag.get_help_record(ctx))
        }
        sections = SECTIONS if len(records) > MOST_IN_ONE_LIST else {}
        listed = {
            title: [records.pop(name) for name in names.split() if name in records]
            for title, names in sections.items()
        }
        for title, rows in (listed | {OTHERS: list(records.values())}).items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)


class Group(click.Group):
    command_class = Command
