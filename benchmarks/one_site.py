"""One site on a 1 km square of Helsinki at 2 m: geocov against Sionna RT on the same footprints."""

import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

import geocov
from geocov._threads import core_count, thread_map
from geocov.api.shared.request import Request
from geocov.api.shared.scenario import Scenario
from geocov.city.build import City
from geocov.engine.combine import serve
from geocov.radio.site import Site
from geocov.sight.paths import CLASS_NAMES
from geocov.sight.receivers import on_streets

SIDE_M, CELL_M = 1000, 2
REPEATS = 50


def compare(scratch: Path, name: str, **changes: float) -> list[list[list[str]]]:
    """Return two tables for the demo's first site, changed: time and reach, and the agreement."""
    sites, extract = geocov.demo_files()
    geocov.prepare(osm=extract)  # Loads the kernels.
    start = time.perf_counter()
    request = Request({"osm": extract})
    table = request.read_sites(sites)[:1].assign(**changes)
    scenario = Scenario(request, table)
    site = scenario.place(table)[0]
    offsets_m = np.arange(CELL_M / 2, SIDE_M, CELL_M) - SIDE_M / 2
    x, y = (grid.ravel() for grid in np.meshgrid(site.view.x + offsets_m, site.view.y + offsets_m))
    patch = scenario.city.locate(x, y)
    street = patch >= 0
    receivers = on_streets(scenario.scene, x[street], y[street], patch[street])
    prepare_s = time.perf_counter() - start

    evaluator = scenario.evaluator()
    # A millimetre apart, or they would be one mast and share its paths.
    copies = [
        replace(site, view=site.view._replace(x=site.view.x + i / 1000)) for i in range(REPEATS)
    ]

    def per_site_s(cores: int) -> float:
        """Trace, evaluate and combine the site many times over, sharing nothing between them."""
        start = time.perf_counter()
        thread_map(lambda _: serve(evaluator, copies, [receivers]), range(cores))
        return (time.perf_counter() - start) / (cores * REPEATS)

    ours = serve(evaluator, [site], [receivers]).servers
    alone_s, our_s = (min(per_site_s(cores) for _ in range(3)) for cores in (1, core_count()))
    gain, scene_s, their_s = _ray_trace(scenario.city, site, scratch)
    gain = gain.ravel()[street]

    agreement = [["Class", "Street cells", "Reached by rays", "Mean", "Standard deviation"]]
    for code, kind in CLASS_NAMES.items():
        cells = ours["street_class"] == code
        both = cells & (gain > 0)
        more_db = 10 * np.log10(ours["gain"][both] / gain[both])
        spread = (
            [f"{more_db.mean():+.1f} dB", f"{more_db.std():.1f} dB"] if both.any() else ["", ""]
        )
        share = both.sum() / cells.sum()
        agreement.append([kind.replace("los", "LOS"), f"{cells.sum():,}", f"{share:.0%}", *spread])
    times = [
        [name, "geocov", "Sionna RT"],
        ["Preparing the scene, once", f"{prepare_s:.1f} s", f"{scene_s:.1f} s"],
        ["One more site, on all cores", f"{our_s * 1000:.1f} ms", f"{their_s:.1f} s"],
        ["Ratio of those", "1", f"{their_s / our_s:,.0f}"],
        ["One more site, on one core", f"{alone_s * 1000:.1f} ms", ""],
        ["Street cells reached", f"{(ours['gain'] > 0).mean():.0%}", f"{(gain > 0).mean():.0%}"],
    ]
    return [times, agreement]


def _ray_trace(city: City, site: Site, scratch: Path) -> tuple[np.ndarray, float, float]:
    """Return the path gains, and the seconds for the scene and for a map once it is compiled."""
    from sionna import rt

    start = time.perf_counter()
    scene = rt.load_scene()
    concrete = rt.ITURadioMaterial("walls", "concrete", thickness=0.3)
    mesh = _write_mesh(city, site, scratch / "city.obj")
    scene.edit(add=rt.SceneObject(fname=str(mesh), name="city", radio_material=concrete))
    scene.frequency = site.siting.frequency_mhz * 1e6
    scene.tx_array = rt.PlanarArray(num_rows=1, num_cols=1, pattern="iso", polarization="V")
    scene.add(rt.Transmitter("site", position=[0, 0, site.view.height_m]))
    scene_s, solver, times_s = time.perf_counter() - start, rt.RadioMapSolver(), []
    for _ in range(3):
        start = time.perf_counter()
        gain = solver(
            scene,
            center=[0, 0, site.view.rx_height_m],
            orientation=[0, 0, 0],
            size=[SIDE_M, SIDE_M],
            cell_size=[CELL_M, CELL_M],
            samples_per_tx=10**7,
            max_depth=5,
            refraction=False,  # The buildings are empty shells, too easy to cross.
            diffraction=True,
        ).path_gain.numpy()[0]
        times_s.append(time.perf_counter() - start)
    return gain, scene_s, min(times_s)


def _write_mesh(city: City, site: Site, path: Path) -> Path:
    """Extrude the obstacles over a flat ground, with the site at the origin."""
    half_m = 2 * SIDE_M
    ground = [
        (-half_m, -half_m, 0),
        (half_m, -half_m, 0),
        (half_m, half_m, 0),
        (-half_m, half_m, 0),
    ]
    triangles = [ground[:3], [*ground[2:], ground[0]]]
    shapes = shapely.transform(city.obstacles, lambda xy: xy - (site.view.x, site.view.y))
    for shape, height_m in zip(shapely.orient_polygons(shapes), city.heights_m, strict=True):
        for ring in shapely.get_rings(shape):
            for a, b in zip(ring.coords[:-1], ring.coords[1:], strict=True):
                triangles.append([(*a, 0), (*b, 0), (*b, height_m)])
                triangles.append([(*a, 0), (*b, height_m), (*a, height_m)])
        roof = shapely.get_parts(shapely.constrained_delaunay_triangles(shape))
        for part in shapely.orient_polygons(roof):
            triangles.append([(*point, height_m) for point in part.exterior.coords[:3]])
    vertices, faces = np.unique(np.reshape(triangles, (-1, 3)), axis=0, return_inverse=True)
    with path.open("w") as file:
        np.savetxt(file, vertices, "v %.3f %.3f %.3f")
        np.savetxt(file, faces.reshape(-1, 3) + 1, "f %d %d %d")
    return path
