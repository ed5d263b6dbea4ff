"""From DEMs to a city's ground. All but `dem` load SciPy, so flat runs do not import them."""
