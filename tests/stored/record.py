"""Record a release: its public names, signatures and flags, and an example of each stored format.

Run it once, at the release's commit: python -m tests.stored.record
"""

import inspect
import json
import shutil
import tempfile
from pathlib import Path

import numpy as np
import typer

import geocov
from geocov.api.shared.options import Options
from geocov.cli import app
from tests.support.cities import grid_town
from tests.support.drives import every_street, shadowing, simulate
from tests.support.overpass import OverpassServer, elements, reply_with
from tests.support.terrain import save_terrain

SETTINGS = """\
format_version = 1
radius_m = 400
threshold_dbm = -70
building_height_m = 12
resolution_m = 10

[parameters.street]
beta = 15

[[streets]]
name = "Column 50"
alpha = 1.2
"""


def signature(function):
    """List each parameter's name, kind and default."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def described(thing):
    """Describe a function by its signature, and a class by its bases and public members."""
    if not inspect.isclass(thing):
        return {"signature": signature(thing)}
    members = {name: getattr(thing, name) for name in dir(thing) if not name.startswith("_")}
    return {
        "bases": [base.__name__ for base in thing.__mro__ if not base.__name__.startswith("_")],
        "members": {
            name: signature(member) if inspect.isfunction(member) else None
            for name, member in members.items()
        },
    }


def public_names():
    """Describe everything in `geocov` and the functions of `geocov.models`."""
    names = {name: described(getattr(geocov, name)) for name in geocov.__all__}
    for module in (getattr(geocov.models, name) for name in geocov.models.__all__):
        for name, thing in vars(module).items():
            if callable(thing) and name[0] != "_" and thing.__module__ == module.__name__:
                names[f"{module.__name__.removeprefix('geocov.')}.{name}"] = described(thing)
    return names


def flags():
    """List each command's arguments in order, and its flags with whether they take a value."""
    return {
        name: {
            "arguments": [p.name for p in command.params if p.param_type_name == "argument"],
            "flags": {
                flag: {"switch": p.is_flag, "repeats": p.multiple, "required": p.required}
                for p in command.params
                if p.param_type_name == "option"
                for flag in (*p.opts, *p.secondary_opts)
            },
        }
        for name, command in typer.main.get_command(app).commands.items()
    }


def town():
    """A small grid, half of whose buildings have no height."""
    result = grid_town(2)
    for _, tags in result.ways[::2]:
        tags.pop("height", None)
    return result


def hill(u, v):
    """A slope with a ridge of 25 m across the town's east."""
    return 200 + 0.03 * v + 25 * np.exp(-(((u - 120) / 60) ** 2))


def _keep(made, folder):
    """Copy a result's data. Its pictures and pages are not read back."""
    left_out = shutil.ignore_patterns("*.html", "*.qml", "*.qgs", ".geocov", "*.png")
    shutil.copytree(made.folder, folder, ignore=left_out)


def record(folder, scratch):
    place, streets = town(), every_street(2, step_m=9)
    with OverpassServer(reply_with(elements(place))) as server:
        for name in ("area.osm.pbf", "area.gpkg"):
            geocov.fetch(
                folder / name, bbox=(10.995, 47.997, 11.005, 48.003), overpass_url=server.url
            )
    osm, config = folder / "area.osm.pbf", folder / "settings.toml"
    config.write_text(SETTINGS)
    terrain = save_terrain(folder / "terrain.tif", place, hill, pixel=20.0, half=1000.0)
    omnis = place.sites((10, 7), (-100, 50), height_m=[6.0, 34.0])
    sectors = omnis.assign(azimuth_deg=[80.0, 120.0], tilt_deg=4.0, gain_dbi=17.0)
    omnis.to_csv(folder / "sites.csv", index=False)
    sectors.to_csv(folder / "sectors.csv", index=False)
    log = simulate(
        sectors.assign(azimuth_deg=[95.0, 110.0]),
        place.points(*streets),
        noise_db=2,
        extra_db=shadowing(streets, 3, 60, 1) - 20,
        osm=osm,
    )
    points = place.points(*streets[::7]).round(7)
    mapped = {"osm": osm, "config": config, "indoor": "traditional", "population": 500}
    fewer = geocov.run(omnis[:1], scratch / "fewer", **mapped)
    made = {
        "run": geocov.run(omnis, scratch / "run", **mapped),
        "diff": geocov.diff(fewer.folder, scratch / "run", scratch / "diff"),
        "optimize": geocov.optimize(sectors, scratch / "optimize", osm=osm, change="tilt,azimuth"),
        "compare": geocov.compare(sectors, log[::9], scratch / "compare", osm=osm, ranking=False),
        "calibration": geocov.calibrate(sectors, log, scratch / "calibration", osm=osm),
        "plan": geocov.plan(scratch / "plan", osm=osm, config=config),
        "profile": geocov.profile(
            sectors, points[::40], scratch / "profile", osm=osm, terrain=terrain
        ),
    }
    for name, result in made.items():
        _keep(result, folder / name)
    calibrated = {"osm": osm, "calibration": folder / "calibration"}
    points.assign(
        settings_dbm=geocov.predict(omnis, points, osm=osm, config=config)["power_dbm"],
        urban_dbm=geocov.predict(sectors, points, osm=osm)["power_dbm"],
        terrain_dbm=geocov.predict(sectors, points, osm=osm, terrain=terrain)["power_dbm"],
        calibration_dbm=geocov.predict(sectors, points, **calibrated)["power_dbm"],
        uncorrected_dbm=geocov.predict(sectors, points, correction=False, **calibrated)[
            "power_dbm"
        ],
    ).to_csv(folder / "levels.csv", index=False)
    keywords = list(Options.__annotations__)
    interface = {
        "names": public_names(),
        "keywords": keywords,
        "commands": flags(),
        "models": {name: list(own) for name, own in geocov.model_sets()["parameters"].items()},
        "predict_columns": list(geocov.predict(omnis, points, osm=osm)),
    }
    rows = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in interface.items())
    (folder / "interface.json").write_text(f"{{\n{rows}\n}}\n")


if __name__ == "__main__":
    release = Path(__file__).with_name(f"release-{geocov.__version__}")
    release.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as temporary:
        record(release, Path(temporary))
