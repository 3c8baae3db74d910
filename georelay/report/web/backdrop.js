// What lies under the plan: a picture or relief, contours, roads and buildings, and their names.
const CONTOUR = "#b98d62";
const MOST_PLACE_NAMES = 80;
const NAME_REPEAT = 260; // pixels before a name is written again

// An image lies square in the page's plane, not between meridians, so its bounds are told its true corners.
function boundsInThePlane(corners) {
  const [topLeft, bottomRight] = corners.map(onMap), bounds = L.latLngBounds(topLeft, bottomRight);
  bounds.getNorthWest = bounds.getSouthWest = () => topLeft;
  bounds.getSouthEast = bounds.getNorthEast = () => bottomRight;
  return bounds;
}

function drawBackdrop(tiled) {
  const { image, corners, contours, lines, rings, points } = plan.backdrop;
  const unbroken = (runs) => runs.map((run) => run.map(onMap));
  const quiet = { interactive: false, smoothFactor: 0.6 };
  if (image && !tiled) L.imageOverlay(image, boundsInThePlane(corners), { pane: "tilePane" }).addTo(map);
  if (contours) {
    L.polyline(unbroken(contours.thin), { ...quiet, color: CONTOUR, weight: 0.5 }).addTo(map);
    L.polyline(unbroken(contours.bold), { ...quiet, color: CONTOUR, weight: 1.1 }).addTo(map);
  }
  if (rings.length) L.polygon(rings, { ...quiet, color: "#b3a2a8", fillColor: "#d9c7cc", fillOpacity: 0.4, fillRule: "nonzero", weight: 0.6 }).addTo(map);
  if (lines.length) L.polyline(lines, { ...quiet, color: "#77726e", weight: 1.5 }).addTo(map);
  if (points.length) L.polyline(points.map((at) => [at, at]), { ...quiet, color: "#77726e", weight: 3, smoothFactor: 0 }).addTo(map);
}

// Each along the part of its stretch that is in view, clear of the boxes in `taken`.
function writePlaceNames(taken) {
  const screen = L.bounds([4, 4], map.getSize().subtract([4, 4])), written = [];
  ruler.font = "10px system-ui, sans-serif";
  for (const [names, kind] of [[plan.backdrop.names, "place"], [plan.backdrop.contours?.names ?? [], "height"]]) {
    for (const [name, ...stretch] of names) {
      if (written.length >= MOST_PLACE_NAMES) return;
      const ends = L.LineUtil.clipSegment(...stretch.map((at) => map.latLngToContainerPoint(onMap(at))), screen);
      if (!ends) continue;
      const isPoint = String(stretch[0]) === String(stretch[1]), along = ends[1].subtract(ends[0]);
      const length = Math.hypot(along.x, along.y);
      if (!isPoint && length < 20) continue;
      const text = name.length > 40 ? `${name.slice(0, 39)}…` : name, width = Math.ceil(ruler.measureText(text).width);
      const middle = ends[0].add(along.divideBy(2)).add([0, isPoint ? -9 : 0]);
      if (!isPoint && length < 0.85 * width) continue;
      if (written.some((other) => other.name === name && other.middle.distanceTo(middle) < NAME_REPEAT)) continue;
      const angle = length ? Math.atan(along.y / along.x) : 0, boxes = [];
      for (let step = -width / 2; step <= width / 2; step += 5) {
        const x = middle.x + step * Math.cos(angle), y = middle.y + step * Math.sin(angle);
        boxes.push([x - 6, y - 6, x + 6, y + 6]);
      }
      if (boxes.some((box) => taken.some((other) => overlap(box, other)))) continue;
      taken.push(...boxes);
      written.push({ name, middle });
      const html = element("bdi", { style: `transform: rotate(${angle}rad)` }, text);
      const icon = L.divIcon({ html, className: kind, iconSize: [width + 2, 12] });
      L.marker(map.containerPointToLatLng(middle), { icon, interactive: false, keyboard: false }).addTo(labels);
    }
  }
}
