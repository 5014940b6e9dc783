"""What programs can rely on: names, signatures, flags, routes, and the keys and columns of a report.

`stored/interface.txt` records it, one promise a line. `make promises` runs this file to add what is new.
It never takes a line away.
"""

import ast
import dataclasses
import importlib
import inspect
import json
import pkgutil
import re
import tempfile
import textwrap
from pathlib import Path

import pandas as pd
import typer

import windlab as wl

RECORD = Path(__file__).parent / "stored" / "interface.txt"
NEEDS = " needs "  # such a line lists what a caller must give: the list may shrink, and never grow


def signature(name, value):
    """Each way to pass an argument, with its default."""
    try:
        parameters = [p for p in inspect.signature(value).parameters.values() if p.name != "self"]
    except ValueError:  # an exception without an __init__ of ours
        return
    words = []
    for place, p in enumerate(parameters):
        default = "" if p.default is p.empty else "=" + re.sub(r" at 0x\w+", "", repr(p.default))
        stars = {p.VAR_POSITIONAL: "*", p.VAR_KEYWORD: "**"}.get(p.kind)
        position = f"{place}:" if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD) else ""
        words.append(stars or f"{position}{p.name}{default}")
    yield from (f"{name} takes {word}" for word in words)
    required = [p.name for p in parameters if p.default is p.empty and "VAR" not in p.kind.name]
    yield f"{name}{NEEDS}[{' '.join(required)}]"


def members(kind):
    """The public methods, fields and attributes that our own classes give to `kind`."""
    found = {field.name for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    for base in (base for base in kind.__mro__ if base.__module__.startswith("windlab")):
        found |= {name for name in vars(base) if not re.fullmatch(r"set_\w+_request", name)}
        for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(base)))):
            stored = isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
            if stored and getattr(node.value, "id", None) == "self":
                found.add(node.attr)
    return sorted(name for name in found if not name.startswith("_"))


def python_names():
    """Every path to a public name. Its details stand once, under the shortest path to its sub-package."""
    modules = [found.name for found in pkgutil.walk_packages(wl.__path__, "windlab.")]
    for module in ["windlab", *(name for name in modules if "._" not in name)]:
        imported = importlib.import_module(module)
        for public in imported.__all__:
            name, value = f"{module}.{public}", getattr(imported, public)
            yield name
            if module.count(".") == 1 and callable(value):
                yield from signature(name, value)
                for member in members(value) if inspect.isclass(value) else []:
                    yield f"{name}.{member}"
                    if callable(getattr(value, member, None)):
                        yield from signature(f"{name}.{member}", getattr(value, member))


def flags(command=None, name="windlab"):
    from windlab.cli._main import _app

    command = command or typer.main.get_command(_app)
    yield from (f"{name} takes {flag}" for p in command.params for flag in [*p.opts, *p.secondary_opts])
    yield f"{name}{NEEDS}[{' '.join(p.opts[0] for p in command.params if p.required)}]"
    for word, inner in getattr(command, "commands", {}).items():
        yield from flags(inner, f"{name} {word}")


def fields(schema, models, name, sent):
    """The fields of a JSON schema at every depth, and for what is `sent`, those that it requires."""
    schema = models[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema
    for inner in [*schema.get("anyOf", []), *([schema["items"]] if "items" in schema else [])]:
        yield from fields(inner, models, name, sent)
    for field, inner in schema.get("properties", {}).items():
        yield f"{name}.{field}"
        yield from fields(inner, models, f"{name}.{field}", sent)
    if sent and "properties" in schema:
        yield f"{name}{NEEDS}[{' '.join(schema.get('required', []))}]"


def routes():
    described = wl.service.create_app("sqlite:///unused.db", token="").openapi()
    for path, methods in described["paths"].items():
        for method, route in methods.items():
            name, given = f"{method.upper()} {path}", route.get("parameters", [])
            yield from (f"{name} takes {p['name']}" for p in given)
            yield f"{name}{NEEDS}[{' '.join(p['name'] for p in given if p.get('required'))}]"
            parts = {code: part for code, part in route["responses"].items() if code < "300"}
            for part, body in (parts | {"body": route.get("requestBody", {})}).items():
                yield from [f"{name} {part}"] if body else []
                schema = body.get("content", {}).get("application/json", {}).get("schema", {})
                yield from fields(
                    schema, described["components"]["schemas"], f"{name} {part}", part == "body"
                )


def keys(value, name="summary.json "):
    """The keys of a summary at every depth, each with the type of its value."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from keys(item, f"{name}.{key}")
    elif isinstance(value, list):
        yield f"{name} is a list"
        for item in value:
            yield from keys(item, f"{name}[]")
    elif value is not None:
        yield f"{name} is {({str: 'text', bool: 'true or false'}).get(type(value), 'a number')}"


def write_report(folder):
    """The report behind stored/summary_e5b2a96.json, with every optional part."""
    scada = wl.read_scada(wl.datasets.la_haute_borne_export())
    scada = scada[scada["turbine"] < "R80730"].groupby("turbine").head(1000)
    options = {"elevation_m": 411, "reference_curve": wl.datasets.turbine("V80")}
    wl.analyze(scada, wl.Turbine(2050), **options).save(folder)


def report_files():
    with tempfile.TemporaryDirectory() as folder:
        write_report(folder)
        yield from keys(json.loads(Path(folder, "summary.json").read_text("utf-8")))
        for path in Path(folder).iterdir():
            yield f"report file {path.name}"
            columns = pd.read_csv(path, nrows=0) if path.suffix == ".csv" else []
            yield from (f"report file {path.name} has {column}" for column in columns)


def turbulence_keys():
    """What a report adds for the wind's standard deviation and for an action, which that export lacks."""
    stop = wl.simulation.Fault("maintenance", "T01", start="2025-01-03", end="2025-01-05")
    scada = wl.simulate_farm(1, 14, faults=[stop], progress=False)
    analysis = wl.analyze(scada, wl.datasets.turbine("V236"), price_per_mwh=80.5, progress=False)
    lines = [*keys(analysis.summary), *(f"report file curves.csv has {name}" for name in analysis.curves)]
    return [line for line in lines if any(word in line for word in ("turbulence", ".actions", ".price"))]


def long_record_keys():
    """What a report adds for a lasting change and for a reanalysis, which take months of record."""
    years = wl.simulate_farm(1, 1096, start="2021-01-01", interval_minutes=60, progress=False)
    wind = years[["time"]].assign(wind_speed_ms=years["true_free_wind_speed_ms"])
    scada = years[years["time"] >= "2023-09"].loc[:, :"status"]
    scada.loc[scada["time"].between("2023-10-20", "2023-11-25"), "power_kw"] *= 0.6
    summary = wl.analyze(scada, wl.datasets.turbine("V236"), reanalysis=wind, progress=False).summary
    return [line for line in keys(summary) if ".changes" in line or ".operational_yield" in line]


def today():
    return {*python_names(), *flags(), *routes(), *report_files(), *turbulence_keys(), *long_record_keys()}


def recorded():
    return set(RECORD.read_text("utf-8").splitlines()) if RECORD.exists() else set()


def broken(promised, offered):
    """The promises that `offered` does not keep."""
    needs = {}
    for what, _, names in (line.partition(NEEDS) for line in offered if NEEDS in line):
        needs.setdefault(what, []).append(set(names.strip("[]").split()))

    def kept(line):
        what, _, names = line.partition(NEEDS)
        if names:
            return any(now <= set(names.strip("[]").split()) for now in needs.get(what, []))
        return " takes " in line and any(other.startswith(f"{line}=") for other in offered)  # a new default

    return sorted(line for line in promised - offered if not kept(line))


if __name__ == "__main__":
    RECORD.write_text("".join(f"{line}\n" for line in sorted(recorded() | today())), "utf-8")
