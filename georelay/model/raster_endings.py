"""The endings by which a file is known for a raster."""

ZIPPED_RASTERS = (".tif", ".tiff", ".asc", ".bil", ".dem", ".dt0", ".dt1", ".dt2", ".flt", ".hgt", ".img", ".xyz")
LOOSE_RASTERS = (*ZIPPED_RASTERS, ".jp2", ".nc", ".sdat")
RASTERS = (*LOOSE_RASTERS, ".vrt", ".gz", ".adf")
