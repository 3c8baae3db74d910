"""How the public data are laid out on their servers."""

from dataclasses import dataclass

from georelay.model.public_data import COPERNICUS, WORLDCOVER

# Copernicus has fewer columns to a degree toward the poles: from each latitude on, so many.
_COLUMNS = ((85, 360), (80, 720), (70, 1200), (60, 1800), (50, 2400), (0, 3600))
_WORLDCOVER_CELLS = 12_000


@dataclass(frozen=True)
class Address:
    bucket: str
    host: str
    path: str

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]


@dataclass(frozen=True)
class Source:
    name: str
    title: str
    option: str
    tile_degrees: int
    sea: float  # what a cell of sea holds

    def addresses(self, west: int, south: int) -> list[Address]:
        """Of the tile with this corner, best first. Where there is none, it is sea."""
        row = f"{'S' if south < 0 else 'N'}{abs(south):02}"
        column = f"{'W' if west < 0 else 'E'}{abs(west):03}"
        if self.name == WORLDCOVER:
            path = f"v200/2021/map/ESA_WorldCover_10m_2021_v200_{row}{column}_Map.tif"
            return [Address("esa-worldcover", "s3.eu-central-1.amazonaws.com", path)]
        addresses = []
        for metres, tenths_of_a_second in ((30, 10), (90, 30)):
            tile = f"Copernicus_DSM_COG_{tenths_of_a_second}_{row}_00_{column}_00_DEM"
            addresses.append(Address(f"copernicus-dem-{metres}m", "s3.amazonaws.com", f"{tile}/{tile}.tif"))
        return addresses

    def cells_per_degree(self, latitude: float) -> tuple[int, int]:
        """Columns and rows."""
        if self.name == WORLDCOVER:
            return _WORLDCOVER_CELLS, _WORLDCOVER_CELLS
        return next(columns for least, columns in _COLUMNS if abs(latitude) >= least), _COLUMNS[-1][1]


SOURCES = {
    COPERNICUS: Source(COPERNICUS, "the Copernicus elevation model", "dem", tile_degrees=1, sea=0.0),
    WORLDCOVER: Source(WORLDCOVER, "ESA WorldCover", "land_cover", tile_degrees=3, sea=80),  # its class for water
}
