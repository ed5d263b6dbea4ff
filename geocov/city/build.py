"""The City, and the steps that build it from an extract."""

from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from geocov._arrays import Floats, Geometries, Ints, Records
from geocov._threads import in_parts, release_memory, together
from geocov.city import squares
from geocov.city.blocks import assumed_blocks, assumed_share
from geocov.city.buckets import Buckets, lattice_over
from geocov.city.corners import Corners, find_corners
from geocov.city.extract import Extract
from geocov.city.frame import Frame
from geocov.city.ground import FLAT, Ground
from geocov.city.heights import UNMAPPED_BLOCK_M, fill_heights
from geocov.city.network import join_ways
from geocov.city.outdoors import step_outside
from geocov.city.patches import cut_patches, index_patches, locate, nearest
from geocov.city.walls import Walls, add_walls, index_walls
from geocov.city.widths import measure_widths
from geocov.errors import InputError

_MARGIN_M = 600.0
_WIDEST_KM = 600.0
# A centreline drawn this far inside a footprint is beside it. Deeper in, it is under it.
_MISDRAWN_M = 3.0
_STOREY_M = 3.0
_NO_STREET = "The map data holds no open-air street. Check the area and --network."


class Raised(NamedTuple):
    """Obstacles with open air beneath, and their undersides and tops above the ground."""

    footprints: Geometries = np.empty(0, object)
    bottoms_m: Floats = np.empty(0)
    tops_m: Floats = np.empty(0)


@dataclass(frozen=True, eq=False, repr=False)
class City:
    """Streets and obstacles in metres.

    Attributes:
        frame: The projection that all coordinates are in.
        streets: A row per stretch between junctions, with ``name``, ``highway``, ``osm_ids``,
            ``bridge``, ``width_m`` and ``width_source``.
        patches: The stretches in pieces of about ten metres, in order along each.
        obstacles: The ``buildings`` mapped footprints, then the blocks assumed to be built up.
        assumed_share: The share of the street length that runs along assumed blocks.
        poles: Street lamps and traffic signals, with ``osm_id``, ``highway``, ``lon`` and ``lat``.
        raised: Skybridges and overhangs. They are not among the ``obstacles`` or the ``walls``.
        height_sources: The share of the mapped footprints' area by where its height came from.
        ground: `FLAT` without terrain. All other heights here are above it.
    """

    frame: Frame
    streets: pd.DataFrame
    patches: Records
    patch_index: Buckets
    corners: Corners
    obstacles: Geometries
    heights_m: Floats
    buildings: int
    walls: Walls
    assumed_share: float
    poles: pd.DataFrame
    raised: Raised = field(default_factory=Raised)
    height_sources: dict[str, float] = field(default_factory=dict)
    ground: Ground = FLAT

    def locate(self, x: Floats, y: Floats) -> Ints:
        """Return the patch of each point that is on a street, and -1 for the others."""
        return locate(self.walls, self.patches, self.patch_index, x, y)

    def nearest_patches(self, x: Floats, y: Floats, limit_m: float) -> Ints:
        """Return the patch nearest to each point, or -1 if none is within the limit."""
        return nearest(self.patches, self.patch_index, x, y, limit_m)

    @cached_property
    def obstacle_tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.obstacles)


def build_city(extract: Extract, *, building_height_m: float | None = None) -> City:
    """Build a City. ``building_height_m`` is for all unknown heights, which are else guessed."""
    outlines = pd.concat([extract.streets.geometry, extract.squares.geometry]).to_numpy()
    frame = Frame.around(*shapely.get_coordinates(outlines).T)
    ways, plazas, buildings, open_spaces = (
        in_parts(frame.project_shapes, layer.geometry.to_numpy())
        for layer in (extract.streets, extract.squares, extract.buildings, extract.open_spaces)
    )
    lattice = lattice_over(_bounds(np.concatenate([ways, plazas])), _MARGIN_M)
    buildings, open_spaces, plazas = _mend(buildings), _mend(open_spaces), _mend(plazas)
    block_m = building_height_m or UNMAPPED_BLOCK_M

    def raise_buildings(footprints: Geometries) -> tuple[Floats, dict[str, float], Walls]:
        heights_m, sources = fill_heights(extract.buildings, footprints, building_height_m)
        return heights_m, sources, index_walls(lattice, footprints, heights_m)

    def lay_out() -> tuple[pd.DataFrame, Geometries]:
        streets = _stretches(extract, ways, plazas, buildings)
        return streets, assumed_blocks(streets, buildings, open_spaces)

    (streets, assumed), (heights_m, height_sources, facades) = together(
        lay_out, partial(raise_buildings, buildings.copy())
    )
    release_memory()
    obstacles = np.concatenate([buildings, assumed])
    heights_m = np.concatenate([heights_m, np.full(len(assumed), block_m)])
    (streets, patches, piece), walls = together(
        partial(_measured, streets, facades, buildings, block_m),
        partial(add_walls, facades, obstacles, heights_m, len(buildings)),
    )
    corners, share = together(
        partial(find_corners, patches, piece, streets, walls, buildings),
        partial(assumed_share, patches, facades, walls),
    )
    return City(
        frame=frame,
        streets=streets[["name", "highway", "osm_ids", "bridge", "width_m", "width_source"]],
        patches=patches,
        patch_index=index_patches(walls, patches),
        corners=corners,
        obstacles=obstacles,
        heights_m=heights_m,
        buildings=len(buildings),
        walls=walls,
        assumed_share=share,
        poles=pd.DataFrame(extract.poles[["osm_id", "highway"]]).assign(
            lon=extract.poles.geometry.x, lat=extract.poles.geometry.y
        ),
        raised=_raised(extract.raised, frame, block_m),
        height_sources=height_sources,
    )


def _stretches(
    extract: Extract, ways: Geometries, plazas: Geometries, buildings: Geometries
) -> pd.DataFrame:
    wide = ~squares.are_sidewalks(plazas, ways)
    streets = join_ways(pd.DataFrame(extract.streets), ways)
    if len(rims := squares.square_lines(extract.squares[wide], plazas[wide], buildings)):
        streets = pd.concat([streets, rims], ignore_index=True)
    if streets.empty:
        raise InputError(_NO_STREET)
    return streets


def _measured(
    streets: pd.DataFrame, facades: Walls, buildings: Geometries, block_m: float
) -> tuple[pd.DataFrame, Records, Ints]:
    """Return the stretches with their widths, their open-air patches, and each patch's piece."""
    patches, piece = cut_patches(streets["line"].to_numpy())
    patches["x"], patches["y"], covered = step_outside(
        facades, buildings, patches["x"], patches["y"], _MISDRAWN_M
    )
    patches, piece = patches[~covered], piece[~covered]
    if not len(patches):
        raise InputError(_NO_STREET)
    widths = measure_widths(streets, patches, facades, block_m)
    streets = streets.drop(columns="width_m").join(widths)
    for name in ("left_m", "right_m", "width_m", "roof_m"):
        patches[name] = streets[name].to_numpy()[patches["street"]]
    patches["length_m"][(streets["highway"] == squares.FILL).to_numpy()[patches["street"]]] = 0
    return streets, patches, piece


def _raised(table: pd.DataFrame, frame: Frame, unknown_m: float) -> Raised:
    bottoms_m, tops_m = (table[name].to_numpy(float) for name in ("bottom_m", "height_m"))
    tops_m = np.where(np.isnan(tops_m), np.maximum(unknown_m, bottoms_m + _STOREY_M), tops_m)
    return Raised(_mend(frame.project_shapes(table["geometry"].to_numpy())), bottoms_m, tops_m)


def _bounds(shapes: Geometries) -> Floats:
    bounds = shapely.total_bounds(shapes)
    if not (bounds[2:] - bounds[:2]).max() <= _WIDEST_KM * 1000:
        raise InputError(
            f"The streets spread over more than {_WIDEST_KM:.0f} km, the most that one map can "
            "hold true to scale. Run each city on its own."
        )
    return np.asarray(bounds)


def _mend(polygons: Geometries) -> Geometries:
    """Repair the rare outline that projecting has made touch itself, keeping its largest part."""
    for index in np.flatnonzero(~in_parts(shapely.is_valid, polygons)):
        parts = shapely.get_parts(polygons[index].buffer(0))
        polygons[index] = max(parts, key=shapely.area, default=shapely.Polygon())
    return polygons
