"""What corners see, against straight lines tested by Shapely."""

import numpy as np
import shapely

from geocov.sight.viewshed import targets_in_sight


def test_a_target_is_seen_if_no_outline_crosses_the_line(helsinki):
    city, rng = helsinki._loaded.city, np.random.default_rng(0)
    targets = np.column_stack([city.patches["x"], city.patches["y"]])[::5]
    origins = rng.uniform(targets.min(axis=0), targets.max(axis=0), (40, 2))  # Some are indoors.
    seen = targets_in_sight(city.walls, origins, targets, 400.0)
    ends = np.column_stack([city.walls.table[name] for name in ("ax", "ay", "bx", "by")])
    walls = shapely.STRtree(shapely.linestrings(ends.reshape(-1, 2, 2)))
    assert len(seen.items) > 500
    for origin, found in zip(origins, np.split(seen.items, seen.start[1:-1]), strict=True):
        near = np.flatnonzero(np.hypot(*(targets - origin).T) <= 400)
        lines = shapely.linestrings(np.stack(np.broadcast_arrays(origin, targets[near]), axis=1))
        assert sorted(found) == np.delete(near, walls.query(lines, "intersects")[0]).tolist()
