"""Small made-up tiles, laid out as the public ones are, and a server for them on the loopback address."""

import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import numpy as np
import rasterio
from landscapes import write_raster


def corner_name(west, south, between=""):
    return f"{'S' if south < 0 else 'N'}{abs(south):02}{between}{'W' if west < 0 else 'E'}{abs(west):03}{between}"


def slope(longitudes, latitudes):
    """A plane, on which interpolation is exact. It runs on across 180°."""
    return 500 + 3000 * ((longitudes + 0.5) % 1 - 0.5) + 2000 * ((latitudes + 0.5) % 1 - 0.5)


def write_elevation(folder, west, south, near, *, columns=3600, metres=30, heights=slope, half=0.1):
    """The piece of a tile that lies within `half` a degree of the point `near`."""
    rows = 3600 * 30 // metres
    longitudes = west + np.arange(columns) / columns
    latitudes = south + 1 - np.arange(rows) / rows
    longitudes = longitudes[np.abs((longitudes - near[0] + 180) % 360 - 180) < half]
    latitudes = latitudes[np.abs(latitudes - near[1]) < half]
    grid = rasterio.Affine(1 / columns, 0, longitudes[0] - 0.5 / columns, 0, -1 / rows, latitudes[0] + 0.5 / rows)
    name = f"Copernicus_DSM_COG_{metres // 3}_{corner_name(west, south, '_00_')}DEM"
    path = folder / f"copernicus-dem-{metres}m" / name / f"{name}.tif"
    path.parent.mkdir(parents=True)
    cells = heights(*np.meshgrid(longitudes, latitudes)).astype(np.float32)
    return write_raster(
        path, cells, grid, "EPSG:4326", tiled=True, blockxsize=1024, blockysize=1024, compress="deflate"
    )


def write_cover(folder, west, south, classes, per_degree=1200):
    centres = (np.arange(3 * per_degree) + 0.5) / per_degree
    cells = classes(*np.meshgrid(west + centres, south + 3 - centres, sparse=True))
    cells = np.broadcast_to(cells, (len(centres),) * 2).astype(np.uint8)
    path = folder / "esa-worldcover/v200/2021/map" / f"ESA_WorldCover_10m_2021_v200_{corner_name(west, south)}_Map.tif"
    path.parent.mkdir(parents=True, exist_ok=True)
    grid = rasterio.Affine(1 / per_degree, 0, west, 0, -1 / per_degree, south + 3)
    return write_raster(path, cells, grid, "EPSG:4326", tiled=True, compress="deflate", nodata=0)


class TileServer(ThreadingHTTPServer):
    """`mischief` takes the handler and the first byte asked for, and returns true if it has answered."""

    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.folder = folder
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.requests = []
        self.bytes_sent = 0
        self.knows_ranges = True
        self.mischief = None
        self.is_over = threading.Event()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.is_over.set()
        self.shutdown()
        self.server_close()

    def handle_error(self, *_):
        """A client that has given up is no fault."""


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.requests.append(self.path)
        asked = re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
        if server.mischief and server.mischief(self, int(asked[1]) if asked else 0):
            return
        file = server.folder / urlsplit(self.path).path.lstrip("/")
        if not file.is_file():
            self.answer(404, b"<Error><Code>NoSuchKey</Code></Error>")
        elif asked and server.knows_ranges:
            self.answer_range(file.read_bytes())
        else:
            self.answer(200, file.read_bytes())

    def answer_range(self, whole, sent=1.0):
        first, last = map(int, re.findall(r"\d+", self.headers["Range"]))
        body = whole[first : last + 1]
        self.answer(206, body, {"Content-Range": f"bytes {first}-{first + len(body) - 1}/{len(whole)}"}, sent)

    def answer(self, status, body=b"", headers=None, sent=1.0):
        self.send_response(status)
        for key, value in {"Content-Length": len(body), **(headers or {})}.items():
            self.send_header(key, str(value))
        self.end_headers()
        self.server.bytes_sent += len(body)
        self.wfile.write(body[: int(sent * len(body))])

    def log_message(self, *_):
        pass
