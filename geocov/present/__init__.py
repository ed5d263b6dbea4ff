"""Results made ready to look at: QGIS styles and projects, reports, pictures and plots."""
