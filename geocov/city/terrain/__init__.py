"""From DEMs, which are rasters of heights, to the ground under a city."""
