"""The City, and the steps that build it from an extract."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from geocov._arrays import Bools, Floats, Geometries, Ints, Records
from geocov._threads import in_parts, release_memory, together
from geocov.city import squares
from geocov.city.blocks import assumed_blocks, assumed_share
from geocov.city.buckets import Buckets, lattice_over, positions
from geocov.city.corners import Corners, find_corners
from geocov.city.extract import Extract, NoStreetError
from geocov.city.frame import Frame
from geocov.city.ground import FLAT, Ground
from geocov.city.heights import STOREY_M, UNMAPPED_BLOCK_M, described, fill_heights
from geocov.city.network import join_ways
from geocov.city.outdoors import step_outside
from geocov.city.passages import PASSAGE_HEIGHT_M, Passages, open_passages
from geocov.city.patches import cut_patches, index_patches, locate, nearest
from geocov.city.square_lengths import in_sealed_yards, street_lengths
from geocov.city.walls import Walls, add_walls, index_walls
from geocov.city.water import map_water, on_land, sea_test
from geocov.city.widths import measure_widths
from geocov.errors import InputError

_MARGIN_M = 600.0
_WIDEST_KM = 600.0
# A centreline drawn this far inside a footprint is beside it. Deeper in, it is under it.
_MISDRAWN_M = 3.0
_NO_STREET = "The map data holds no open-air street. Check the area and --network."


class Raised(NamedTuple):
    """Obstacles with open air beneath, and their undersides and tops above the ground."""

    footprints: Geometries
    bottoms_m: Floats
    tops_m: Floats


@dataclass(frozen=True, eq=False, repr=False)
class City:
    """Streets and obstacles in metres.

    Attributes:
        frame: The projection that all coordinates are in.
        streets: A row per stretch between junctions, with ``name``, ``highway``, ``osm_ids``,
            ``bridge``, ``width_m`` and ``width_source``.
        patches: The stretches in pieces of about ten metres, in order along each.
        obstacles: The ``buildings`` mapped footprints, then the blocks assumed to be built up.
        footprints: For each mapped one, its ``building``, ``floors`` and ``height_source``.
        assumed_share: The share of the street length that runs along assumed blocks.
        guessed: The obstacles whose height neither the map nor the user gave.
        passage_m: The street length for which footprints had to make way,
        lost_m: and that which still lies in them, and has no cells.
        yards: How many paved areas are walled in, and so are no street.
        water: 1 on open water and 0 on land, or `FLAT` if no water is known.
        poles: Street lamps and traffic signals, with ``osm_id``, ``highway``, ``lon`` and ``lat``.
        raised: Skybridges, overhangs and what stands over a passage. They are not ``obstacles``.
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
    footprints: pd.DataFrame
    walls: Walls
    assumed_share: float
    guessed: Bools
    passage_m: float
    lost_m: float
    yards: int
    water: Ground
    poles: pd.DataFrame
    raised: Raised
    ground: Ground = FLAT

    def locate(self, x: Floats, y: Floats) -> Ints:
        """Return the patch of each point that is on a street, and -1 for the others."""
        return locate(self.walls, self.patches, self.patch_index, x, y)

    def nearest_patches(self, x: Floats, y: Floats, limit_m: float) -> Ints:
        """Return the patch nearest to each point, or -1 if none is within the limit."""
        return nearest(self.patches, self.patch_index, x, y, limit_m)

    @property
    def extent(self) -> Floats:
        """The bounds of the streets and the obstacles."""
        streets = shapely.linestrings(np.tile(positions(self.patches), (2, 1)))
        return np.asarray(shapely.total_bounds([streets, *self.obstacles]))

    @cached_property
    def obstacle_tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.obstacles)


def build_city(
    extract: Extract, *, building_height_m: float | None = None, frame: Frame | None = None
) -> City:
    """Build a City. ``building_height_m`` is for all unknown heights, which are else guessed."""
    outlines = pd.concat([extract.streets.geometry, extract.squares.geometry]).to_numpy()
    frame = frame or Frame.around(*shapely.get_coordinates(outlines).T)
    layers = (
        extract.streets,
        extract.squares,
        extract.buildings,
        extract.open_spaces,
        extract.waters,
    )
    ways, plazas, outlines, open_spaces, waters = (
        in_parts(frame.project_shapes, layer.geometry.to_numpy()) for layer in layers
    )
    bounds = _bounds(np.concatenate([ways, plazas]))
    lattice, block_m = lattice_over(bounds, _MARGIN_M), building_height_m or UNMAPPED_BLOCK_M
    outlines, open_spaces, plazas = _mend(outlines), _mend(open_spaces), _mend(plazas)
    wide = ~squares.are_sidewalks(plazas, ways)
    roads, plazas = join_ways(pd.DataFrame(extract.streets), ways), plazas[wide]

    def raise_buildings(own: Geometries, roads: pd.DataFrame) -> tuple[Floats, Passages, Walls]:
        # The heights are those of the extract's buildings, before the passages cut some in two.
        heights_m = fill_heights(extract.buildings, own, building_height_m)
        passages = open_passages(roads, own)
        facades = index_walls(lattice, passages.footprints, heights_m[passages.building])
        return heights_m, passages, facades

    def lay_out() -> tuple[pd.DataFrame, Geometries, Ground]:
        streets = _stretches(roads, squares.square_lines(extract.squares[wide], plazas, outlines))
        at_sea = sea_test(waters, streets["line"][~streets["bridge"].astype(bool)].to_numpy())
        assumed = assumed_blocks(streets, outlines, open_spaces, partial(on_land, waters, at_sea))
        return streets, assumed, map_water(waters, at_sea, bounds)

    (streets, assumed, water), (own_m, passages, facades) = together(
        lay_out, partial(raise_buildings, outlines.copy(), roads.copy())
    )
    release_memory()
    buildings = passages.footprints
    obstacles = np.concatenate([buildings, assumed])
    heights_m = np.concatenate([own_m[passages.building], np.full(len(assumed), block_m)])
    unknown = extract.buildings["height_m"].isna().to_numpy()[passages.building]
    (streets, patches, piece, lost_m, yards), walls = together(
        partial(_measured, streets, facades, buildings, block_m),
        partial(add_walls, facades, obstacles, heights_m, len(buildings)),
    )
    corners, length_m = together(
        partial(find_corners, patches, piece, streets, walls, buildings),
        partial(street_lengths, streets, patches, plazas, facades),
    )
    patches["length_m"] = length_m
    return City(
        frame=frame,
        streets=streets[["name", "highway", "osm_ids", "bridge", "width_m", "width_source"]],
        patches=patches,
        patch_index=index_patches(walls, patches),
        corners=corners,
        obstacles=obstacles,
        heights_m=heights_m,
        buildings=len(buildings),
        footprints=described(extract.buildings, own_m, building_height_m).iloc[passages.building],
        walls=walls,
        assumed_share=assumed_share(patches, facades, walls),
        guessed=np.append(unknown, np.ones(len(assumed), bool)) & (building_height_m is None),
        passage_m=float(passages.length_m),
        lost_m=lost_m,
        yards=yards,
        water=water,
        poles=pd.DataFrame(extract.poles[["osm_id", "highway"]]).assign(
            lon=extract.poles.geometry.x, lat=extract.poles.geometry.y
        ),
        raised=_raised(extract.raised, frame, block_m, passages, own_m),
    )


def _stretches(roads: pd.DataFrame, rims: pd.DataFrame) -> pd.DataFrame:
    tables = [table for table in (roads.assign(square=-1, entered=False), rims) if len(table)]
    if not tables:
        raise NoStreetError(_NO_STREET)
    return pd.concat(tables, ignore_index=True)


def _measured(
    streets: pd.DataFrame, facades: Walls, buildings: Geometries, block_m: float
) -> tuple[pd.DataFrame, Records, Ints, float, int]:
    """Return the stretches with their widths, their patches, each one's piece, and what is lost."""
    patches, piece = cut_patches(streets["line"].to_numpy())
    patches["x"], patches["y"], covered = step_outside(
        facades, buildings, patches["x"], patches["y"], _MISDRAWN_M
    )
    square, kind, entered = (
        streets[name].to_numpy()[patches["street"]] for name in ("square", "highway", "entered")
    )
    lost_m = float(patches["length_m"][covered & (square < 0)].sum())
    sealed = in_sealed_yards(patches, square, kind == squares.RIM, entered, facades)
    kept = ~covered & ~sealed
    patches["length_m"][kind == squares.FILL] = 0
    patches, piece = patches[kept], piece[kept]
    if not len(patches):
        raise NoStreetError(_NO_STREET)
    widths = measure_widths(streets, patches, facades, block_m)
    streets = streets.drop(columns="width_m").join(widths)
    for name in ("left_m", "right_m", "width_m", "roof_m"):
        patches[name] = streets[name].to_numpy()[patches["street"]]
    return streets, patches, piece, lost_m, len(np.unique(square[sealed]))


def _raised(
    table: pd.DataFrame, frame: Frame, unknown_m: float, passages: Passages, heights_m: Floats
) -> Raised:
    bottoms_m, tops_m = (table[name].to_numpy(float) for name in ("bottom_m", "height_m"))
    tops_m = np.where(np.isnan(tops_m), np.maximum(unknown_m, bottoms_m + STOREY_M), tops_m)
    over_m = heights_m[passages.overhead_building]
    tall = over_m >= PASSAGE_HEIGHT_M + STOREY_M / 2
    mapped = _mend(frame.project_shapes(table["geometry"].to_numpy()))
    return Raised(
        np.append(mapped, passages.overhead[tall]),
        np.append(bottoms_m, np.full(tall.sum(), PASSAGE_HEIGHT_M)),
        np.append(tops_m, over_m[tall]),
    )


def _bounds(shapes: Geometries) -> Floats:
    bounds = shapely.total_bounds(shapes)
    if not (bounds[2:] - bounds[:2]).max() <= _WIDEST_KM * 1000:
        raise InputError(
            f"The streets spread over more than {_WIDEST_KM:.0f} km, the most that one map can "
            "hold true to scale. Give one region at a time, by its map, its drive or --area."
        )
    return np.asarray(bounds)


def _mend(polygons: Geometries) -> Geometries:
    """Repair the rare outline that projecting has made touch itself, keeping its largest part."""
    for index in np.flatnonzero(~in_parts(shapely.is_valid, polygons)):
        parts = shapely.get_parts(polygons[index].buffer(0))
        polygons[index] = max(parts, key=shapely.area, default=shapely.Polygon())
    return polygons
