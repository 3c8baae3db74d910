"""GeoParquet, through geopandas. A Parquet file with no geometry is a table like any other."""

from pathlib import Path

import geopandas

from georelay.errors import InputError
from georelay.io import engines
from georelay.io.columns import build_gdf, typed
from georelay.io.read import archive
from georelay.io.read.request import FoundLayer, Raw, Request
from georelay.io.read.tables.records import table_of
from georelay.io.read.tables.table import table_layer

MAGIC = b"PAR1"
MAX_CELLS = 100_000_000  # a run of equal values packs into a few bytes, so the size in bytes is no limit on them


def layers(path: Path, request: Request) -> list[FoundLayer]:
    try:
        from pyarrow.parquet import ParquetFile
    except ImportError as error:
        raise InputError(
            f"Reading {request.name} needs pyarrow, which cannot be imported ({error}). "
            'Install the parquet extra: run pip install ".[parquet]" in georelay\'s source folder.'
        ) from error
    # An open file, since a name could be taken for a URL or a set of files.
    with engines.reading(request.name), path.open("rb") as file:
        parquet = ParquetFile(file)
        about = parquet.metadata
        size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        if size > archive.MAX_UNPACKED_BYTES or about.num_rows * about.num_columns > MAX_CELLS:
            raise InputError(
                f"{request.name} unpacks to {size / 1e6:,.0f} MB in {about.num_rows * about.num_columns:,} cells, past "
                f"the limit of {archive.MAX_UNPACKED_BYTES / 1e6:,.0f} MB or {MAX_CELLS:,} cells. Clip it to the plan."
            )
        request.refuse_too_many(True for _ in range(about.num_rows))
        table = parquet.read()
        if b"geo" not in (about.metadata or {}):
            return [table_layer(path.stem, table_of(table.to_pylist(), request), request)]
        gdf = geopandas.read_parquet(file)
        names = [name for name in (*gdf.index.names, *gdf.columns) if name in table.column_names]
        shapes = gdf.select_dtypes("geometry").columns
        columns = [(name, typed(table[name].to_pylist())) for name in names if name not in shapes]
    return [FoundLayer.of(path.stem, Raw(build_gdf(columns, gdf.geometry.to_numpy(), crs=gdf.crs), request.name))]
