"""What a checkout offers to programs, as one line a promise.

Run in a release's checkout, this prints the list that later releases must keep:
``python -m tests.released.interface > tests/released/COMMIT.txt``.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import tempfile
from pathlib import Path

import engine
import scenarios
from dashboard.cli import main
from dashboard.cli.commands import hedgeplan
from scenarios.tables import KINDS, inspect_table, template

QUICK = "--samples 20 --repetitions 2 --test-samples 60 --batches 2 --alpha 0.5"
RUNS = {
    "simulator": f"{QUICK} --method rounding --preset surges",
    "history": f"{QUICK} --history history.csv",
    "table": "--scenarios scenarios.csv --site-scenarios site-scenarios.csv",
}


def promises():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for kind in KINDS:
            Path(f"{kind}.csv").write_bytes(template(kind))
        return sorted({*_library(), *_flags(), *_input_columns(), *_outputs()})


def _library():
    for package in (scenarios, engine):
        for name in package.__all__:
            yield from _value(f"{package.__name__}.{name}", getattr(package, name))
    inputs = scenarios.load_inputs("sites.csv", "clients.csv")
    simulator = scenarios.SurgeSimulator(inputs.network, scenarios.Surges(rate=50, outage_chance=1))
    settings = engine.Settings(samples=9, repetitions=1, test_samples=9, method="rounding")
    [plan] = engine.solve(
        inputs.network, scenarios.SurgeSimulator(inputs.network), settings=settings
    ).plans
    [period] = simulator.periods(1, 0)
    returned = {
        "load_inputs()": inputs,
        "load_example()": scenarios.load_example("relief"),
        "Plan.outcomes": plan.outcomes,
        "Plan.outcomes.routes": plan.outcomes.routes,
        "Plan.sampling": plan.sampling,
        "Plan.rounding": plan.rounding,
        "SurgeSimulator.periods()": period,
        "SurgeSimulator.periods().surges": period.surges[0],
        "InputError()": scenarios.InputError("a problem"),
        "Stop()": engine.Stop(),
    }
    for name, value in returned.items():
        yield from _members(name, type(value))
        yield from (f"{name}.{key}" for key in vars(value) if not key.startswith("_"))


def _value(name, value):
    yield name
    if not inspect.isclass(value):
        yield from _arguments(name, value)
        return
    yield from (f"{name} is a {b.__name__}" for b in value.__mro__ if b.__module__ == "builtins")
    if dataclasses.is_dataclass(value):
        yield from _arguments(name, value)
    yield from _members(name, value)


def _members(name, kind):
    fields = getattr(kind, "__dataclass_fields__", ())
    for member in {*dir(kind), *fields} - set(dir(Exception)):
        if not member.startswith("_") or member == "__len__":
            method = getattr(kind, member, None)
            yield f"{name}.{member}"
            if inspect.isroutine(method) and not hasattr(method, "attrname"):
                yield from _arguments(f"{name}.{member}", method)


def _arguments(name, function):
    """A new argument without a default changes the last line, as it would break every call."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for position, parameter in enumerate(parameters):
        yield f"{name}({parameter.name})"
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            yield f"{name}({parameter.name}) is argument {position + 1}"
        if parameter.default is not parameter.empty:
            yield f"{name}({parameter.name}) defaults to {parameter.default!r}"
    required = [p.name for p in parameters if p.default is p.empty and p.kind != p.VAR_KEYWORD]
    yield f"{name}() needs only: {', '.join(required) or 'nothing'}"


def _flags():
    for command, definition in hedgeplan.commands.items():
        required = [flag.opts[0] for flag in definition.params if flag.required]
        yield f"hedgeplan {command} needs only: {', '.join(required) or 'nothing'}"
        for flag in definition.params:
            for spelling in flag.opts:
                line = f"hedgeplan {command} {spelling}"
                yield f"{line} takes {'no' if getattr(flag, 'is_flag', False) else 'a'} value"
                yield from [f"{line} may be repeated"] * flag.multiple
                yield from (f"{line} {choice}" for choice in getattr(flag.type, "choices", ()))


def _input_columns():
    for kind in KINDS:
        found = inspect_table(f"{kind}.csv", kind)
        yield f"{kind} table needs only: {', '.join(found.required) or 'nothing'}"
        yield from (f"{kind} table reads {name}" for name in (*found.required, *found.optional))


def _outputs():
    for source, flags in RUNS.items():
        _run(f"solve {flags} --out {source}")
        summary = json.loads(Path(source, "summary.json").read_text(encoding="utf-8"))
        yield f"summary.json has format {summary['format']}"
        yield from (f"summary.json ({source}) {key}" for key in _keys(summary, ""))
    _run("simulate --samples 3 --out drawn.csv")
    for path in (*Path("table").glob("*.csv"), *Path().glob("drawn*.csv")):
        header = path.read_text(encoding="utf-8-sig").splitlines()[0].split(",")
        yield from (f"{path.name} column {k} is {name}" for k, name in enumerate(header, 1))


def _run(line):
    arguments = f"{line} --sites sites.csv --clients clients.csv --inflation 3".split()
    arguments += ["--cost-per-distance=1", "--costs-per=scenario"] if "solve" in line else []
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        assert main(arguments) == 0, line


def _keys(value, path):
    if isinstance(value, list):
        for each in value:
            yield from _keys(each, f"{path}[]")
    elif isinstance(value, dict):
        for key, each in value.items():
            yield f"{path}.{key}"
            yield from _keys(each, f"{path}.{key}")


if __name__ == "__main__":
    print("\n".join(promises()))
