// The plan's map. Users' text reaches the page only as text nodes, never as markup.
const $ = (id) => document.getElementById(id);
const plan = JSON.parse($("plan").textContent);
const unit = plan.flat ? "" : " m";
const HALF_CROSS = [[0, 0.45], [0.55, 1], [1, 0.55], [0.45, 0], [1, -0.55], [0.55, -1]];
const CROSS = [...HALF_CROSS, ...HALF_CROSS.map(([x, y]) => [-x, -y])];
const KINDS = {
  new_gateway: { name: "New gateway", sides: 10, notch: 0.45, turn: 0.5, radius: 12, fillColor: "#43188a", color: "#fff" },
  existing_gateway: { name: "Existing gateway", sides: 4, turn: 0.5, radius: 9, fillColor: "#cdb8f0", color: "#111" },
  new: { name: "New relay", sides: 0, radius: 6.5, fillColor: "#b3200e", color: "#fff" },
  existing: { name: "Existing relay", sides: 3, radius: 8, fillColor: "#7fd09a", color: "#111" },
  site: { name: "Site", sides: 4, radius: 6, fillColor: "#fff", color: "#111" },
  left_out: { name: "Left-out site", outline: CROSS, radius: 7, fillColor: "#ff9d2e", color: "#111" },
};
const STATES = {
  built: { name: "Built", fillColor: "#12803b", color: "#111" },
  off: { name: "Switched off", fillColor: "#111", color: "#111" },
  cut: { name: "Cut off", fillColor: "#ffc400", color: "#111" },
};
const GROUND = {
  area: { name: "Permitted area", color: "#3d7a35", fillColor: "#dff0d5", weight: 1.5, dashArray: "6 4" },
  clutter: { name: "Clutter", color: "#dccfac", fillColor: "#e6d9b6", weight: 0.6 },
  zones: { name: plan.zoneName, color: "#8b939d", fillColor: "#aab2bc", weight: 1 },
  cover: { ...plan.coverLook, fill: false, fillColor: "#fff0", weight: plan.cover.length > 100 ? 1 : 2.5, opacity: 0.7 },
  candidates: { name: "Candidate", color: "#a08040", fillColor: "#a08040", weight: 1.5, dashArray: "2 3" },
  gatewayCandidates: { name: "Gateway candidate", color: "#a08040", fillColor: "#fff", weight: 1, dashArray: "7 3 2 3", dot: 2.8 },
};
const LINK = "#27598c", SPOKE = "#9db9d6";
const WEAK = { color: "#d95f00", dashArray: "9 3" };
const TAP = 22; // pixels within which a tap finds a node
const MOST_LABELS = 400;

// Longitudes run on unbroken across 180°.
const onMap = ([y, x]) => L.latLng(y, plan.flat ? x : plan.middle[1] + ((((x - plan.middle[1]) % 360) + 540) % 360) - 180);
const positionOf = (node) => (plan.flat ? `${node.x}, ${node.y}` : `${node.lat}, ${node.lon}`);
const overlap = (a, b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];

const nodes = plan.nodes.map((node, index) => {
  const at = onMap(plan.flat ? [+node.y, +node.x] : [+node.lat, +node.lon]);
  const roles = {
    isNew: ["new", "new_gateway"].includes(node.kind),
    isSite: ["site", "left_out"].includes(node.kind),
    isGateway: ["new_gateway", "existing_gateway"].includes(node.kind),
  };
  return { hears: [], shares: [], stacked: [], attributes: [], route: [], ...node, ...roles, index, at, off: false, cut: false, linked: false };
});
const linksOff = new Set();
const linkKey = (a, b) => `${Math.min(a.index, b.index)} ${Math.max(a.index, b.index)}`;
const linkWorks = (a, b) => !a.off && !b.off && !linksOff.has(linkKey(a, b));
const spokes = new Set(plan.spokes.map(([a, b]) => linkKey(nodes[a], nodes[b])));
const linkBands = new Map(plan.bands.flatMap(({ links }, band) => links.map(([a, b]) => [linkKey(nodes[a], nodes[b]), band])));
const siteFills = new Map(plan.bands.flatMap(({ sites, color }) => sites.map((site) => [site, color])));
const weakLinks = new Set(plan.weak.ends.map(([a, b]) => linkKey(nodes[a], nodes[b])));
const hasLinks = nodes.some((node) => node.hears.length);
const isLandmark = (node) => node.isGateway || node.kind === "left_out";
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
let map, linkLines, labels, halo, selected, listsAll, listsWeak;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

const button = (text, onclick, id) => element("button", { type: "button", onclick, ...(id && { id }) }, text);

// What stays connected

function findCutOff() {
  // With nothing off, the plan is known to hold, and a search from every site would only delay the page.
  const intact = !linksOff.size && !nodes.some((node) => node.off);
  const joined = intact ? null : stillJoined(nodes, linkWorks, plan.requirement);
  for (const node of nodes) node.cut = !intact && !node.off && node.linked && !joined.has(node);
}

function showOutage() {
  const some = (list) => list.slice(0, 6).map((node) => node.node).join(", ") + (list.length > 6 ? ` and ${list.length - 6} more` : "");
  const off = nodes.filter((node) => node.off);
  const working = nodes.filter((node) => node.kind === "site" && !node.off);
  const cut = working.filter((node) => node.cut);
  const causes = [some(off), linksOff.size && counted(linksOff.size, "link")].filter(Boolean);
  const { toGateways, maxHops } = plan.requirement, within = maxHops ? ` within ${counted(maxHops, "hop")}` : "";
  const lost = toGateways ? `with no route to a gateway${within}` : maxHops ? `with no route to the rest${within}` : "cut off from the rest";
  const kept = toGateways ? "reaches a gateway" : "stays connected";
  const served = nodes.some((node) => node.kind === "left_out") ? " that the plan serves" : "";
  const effect = cut.length
    ? `${counted(cut.length, "site")} ${lost}: ${some(cut)}.`
    : `Every working site${served} ${kept}${within} (${working.length.toLocaleString("en")}).`;
  $("outage").hidden = !causes.length;
  $("status").textContent = `Off: ${causes.join(" and ")}.` + (nodes.some((node) => node.isSite) ? ` ${effect}` : "");
  $("status").className = cut.length ? "parted" : "";
}

function lookOf(a, b) {
  if (!linkWorks(a, b)) return "dead";
  const key = linkKey(a, b);
  const band = linkBands.get(key) ?? "";
  if (weakLinks.has(key)) return (spokes.has(key) ? "weakSpoke" : "weak") + band;
  return (spokes.has(key) ? "faint" : "live") + band;
}

function usualLook(node) {
  const fillColor = node.kind === "site" && siteFills.get(node.index);
  return fillColor ? { ...KINDS.site, fillColor } : KINDS[node.kind];
}

function update() {
  findCutOff();
  showOutage();
  const lines = Object.fromEntries(Object.keys(linkLines).map((look) => [look, []]));
  for (const node of nodes) {
    const { fillColor, color } = node.off ? STATES.off : node.cut ? STATES.cut : ticks.has(node.node) && node.isNew ? STATES.built : usualLook(node);
    node.marker.setStyle({ fillColor, color });
    for (const [index] of node.hears) {
      if (index < node.index) continue;
      lines[lookOf(node, nodes[index])].push([node.at, nodes[index].at]);
    }
  }
  for (const [look, line] of Object.entries(linkLines)) line.setLatLngs(lines[look]);
  showDetails();
  showNodes();
}

// The details of one node

function select(node, { zoom = false, weak = false } = {}) {
  selected = node;
  listsAll = false;
  listsWeak = weak;
  showDetails();
  $("details").scrollTop = 0;
  if (!node) return;
  if (zoom) map.setView(node.at, Math.max(map.getZoom(), zoomFor([node], 4)), { animate: false });
  else map.panInside(node.at, { padding: [30, 30], animate: false });
}

function showDetails() {
  const node = selected;
  $("details").hidden = !node && !listsWeak;
  halo.remove();
  if (node) {
    halo.setLatLng(node.at).addTo(map);
    $("details").replaceChildren(...describe(node).filter(Boolean));
  } else if (listsWeak) {
    $("details").replaceChildren(...describeWeakLinks());
  }
  drawHere();
  showWay();
  map.invalidateSize({ pan: false });
}

// Apple's devices know no geo: link, and Android drops a pin only for a query.
function mapAppLink({ node, lat, lon }) {
  const name = encodeURIComponent(node).replaceAll("(", "%28").replaceAll(")", "%29");
  if (/iPhone|iPad|iPod|Macintosh/.test(navigator.userAgent)) return `https://maps.apple.com/?ll=${lat},${lon}&q=${name}`;
  return `geo:${lat},${lon}?q=${lat},${lon}(${name})`;
}

function describe(node) {
  const row = (tag, ...cells) => element("tr", {}, ...cells.map((cell, i) => element(i ? "td" : tag, {}, cell)));
  const title = (other) => element("span", {}, other.node, other.name && " ", other.name && element("bdi", {}, other.name));
  const goTo = (other) => button(title(other), () => select(other));
  const facts = [
    [plan.flat ? "" : "Latitude, longitude", positionOf(node)],
    [node.x === node.lon ? "" : "x, y", `${node.x}, ${node.y}`],
    [node.height && "Height", node.height + unit],
    [node.buildOrder && "Build order", node.buildOrder],
    [node.slack && "Slack", +node.slack ? node.slack + unit : `${node.slack}. ${plan.noSlackNote}`],
    [node.elevation && "Ground", node.elevation + unit],
    [node.antenna && "Antenna", `${node.antenna}${unit} above the ground`],
    [node.forwards && "Forwards", node.forwards],
    ...node.route,
    [node.chance && "Chance of a route", `about ${node.chance}%`],
  ].filter(([label]) => label);
  const listed = node.listed && !listsAll ? node.hears.filter(([index]) => node.listed.includes(index)) : node.hears;
  const unlisted = node.hears.length - listed.length;
  const listAll = () => {
    listsAll = true;
    showDetails();
  };
  const neighbours = listed.flatMap(([index, distance, bearing, signal]) => {
    const key = linkKey(node, nodes[index]);
    const box = element("input", { type: "checkbox", checked: !linksOff.has(key), ariaLabel: `Link to ${nodes[index].node}` });
    box.onchange = () => {
      if (!linksOff.delete(key)) linksOff.add(key);
      update();
    };
    const rise = nodes[index].height - node.height; // NaN without heights
    const plumb = rise > 0 ? "above" : rise < 0 ? "below" : "same spot";
    const way = row("td", goTo(nodes[index]), distance + unit, bearing ? `${bearing}°` : plumb, box);
    if (!signal) return [way];
    return [way, element("tr", {}, element("td", { colSpan: 4, className: weakLinks.has(key) ? "signal weak" : "signal" }, signal))];
  });
  const toggle = () => {
    node.off = !node.off;
    update();
  };
  const headers = ["Hears", "Distance", plan.flat ? "Bearing" : "True bearing", "Link on"];
  return [
    element("div", { className: "row" },
      element("h2", {}, `${KINDS[node.kind].name} `, title(node)),
      button("Close", () => select(null), "close")),
    element("p", { id: "way" }),
    node.isNew && describeBuilding(node),
    element("div", { className: "row" },
      !plan.flat && element("a", { id: "geo", className: "button", href: mapAppLink(node) }, "Open in a map app"),
      button(node.off ? "Switch on" : "Switch off", toggle, "switch")),
    node.warning && element("p", { id: "warning" }, node.warning),
    node.shares.length && element("div", { id: "shares", className: "row" },
      "Shares its spot with", ...node.shares.map((index) => goTo(nodes[index]))),
    node.stacked.length && element("div", { id: "stacked", className: "row" },
      "Above or below it", ...node.stacked.map((index) => goTo(nodes[index]))),
    element("table", {}, ...facts.map((fact) => row("th", ...fact))),
    listed.length && element("table", { id: "neighbours" },
      element("tr", {}, ...headers.map((text) => element("th", {}, text))), ...neighbours),
    unlisted && button(`Show ${counted(unlisted, "more site")}`, listAll, "more"),
    node.route.length && element("p", { id: "route-note", className: "note" }, plan.routeNote),
    element("table", {}, ...node.attributes.map((pair) => row("th", ...pair.map((text) => element("bdi", {}, text))))),
  ];
}

// Drawing

// An outline, a circle, or a polygon turned by a share of one side. A notch draws every other corner in, as in a star.
function trace(context, { x, y }, radius, { sides = 0, turn = 0, notch = 1, outline }) {
  context.beginPath();
  if (outline) for (const [dx, dy] of outline) context.lineTo(x + radius * dx, y + radius * dy);
  else if (!sides) context.arc(x, y, radius, 0, 2 * Math.PI);
  for (let corner = 0; corner < sides; corner++) {
    const angle = ((corner + 0.5 + turn) * 2 * Math.PI) / sides, reach = corner % 2 ? radius * notch : radius;
    context.lineTo(x + reach * Math.sin(angle), y + reach * Math.cos(angle));
  }
  context.closePath();
}

// Leaflet's canvas draws only circles. This leans on its internals, which is safe while its version is fixed.
const Marker = L.CircleMarker.extend({
  _updatePath() {
    if (!this._renderer._drawing || this._empty()) return;
    trace(this._renderer._ctx, this._point, this._radius, this.options);
    this._renderer._fillStroke(this._renderer._ctx, this);
  },
});

function pixelsPerLength(zoom) {
  const centre = map._loaded ? map.getCenter() : L.latLng(plan.middle);
  const [a, b] = [-0.5, 0.5].map((dx) => map.unproject(map.project(centre, zoom).add([dx, 0]), zoom));
  return 1 / (plan.flat ? map.distance(a, b) : groundDistance(a, b));
}

// The zoom that shows these nodes, and at least so many usual links of ground.
function zoomFor(shown, links) {
  const size = L.bounds(shown.map((node) => map.project(node.at, 20))).getSize();
  const least = links * plan.usualLink * pixelsPerLength(20), room = map.getSize().multiplyBy(0.85);
  return 20 + Math.log2(Math.min(room.x / Math.max(size.x, least), room.y / Math.max(size.y, least)));
}

function showWholePlan() {
  const shown = [...nodes, ...plan.coverHull.map((at) => ({ at: onMap(at) }))];
  const middle = L.bounds(shown.map(({ at }) => map.project(at, 20))).getCenter();
  map.setView(map.unproject(middle, 20), Math.floor(zoomFor(shown, 1) * 4) / 4, { animate: false });
}

function showScale() {
  const pixels = pixelsPerLength(map.getZoom()), power = 10 ** Math.floor(Math.log10(120 / pixels));
  const length = +([5, 2, 1].find((step) => step * power * pixels <= 120.01) * power).toPrecision(1);
  $("scale").style.width = `${length * pixels}px`;
  $("scale").textContent = length >= 1000 && !plan.flat ? `${length / 1000} km` : length + unit;
  const { lat, lng } = map.getCenter();
  const [a, b] = [-1e-6, 1e-6].map((step) => map.project([lat + step, lng], 20));
  $("north").textContent = plan.flat ? "y" : "N";
  $("north").style.transform = `rotate(${plan.flat ? 0 : Math.atan2(b.x - a.x, a.y - b.y)}rad)`;
  $("north").hidden = !plan.flat && (90 - Math.abs(lat)) * RADIANS * EARTH * pixels < 40; // north is every way there
}

const ruler = element("canvas").getContext("2d");

// Markers shrink where they would hide the links, and a label shows only where it covers nothing.
function showNodes() {
  const shrink = Math.min(1, Math.max(0.4, (plan.usualLink * pixelsPerLength(map.getZoom())) / 30));
  const size = map.getSize(), shown = [], taken = [], bounds = L.bounds([0, 0], size);
  // In a crowd of stars, sites become dots that a label may cover, so that relays and gateways stand out.
  const swamped = spokes.size && nodes.filter((node) => bounds.contains(map.latLngToContainerPoint(node.at))).length > MOST_LABELS;
  for (const node of nodes) {
    const dot = swamped && node.kind === "site" && !node.cut;
    const factor = dot ? 0.3 : isLandmark(node) ? Math.max(shrink, 0.75) : shrink;
    const radius = KINDS[node.kind].radius * factor, { x, y } = map.latLngToContainerPoint(node.at);
    if (node.marker.getRadius() !== radius) node.marker.setStyle({ radius, weight: 1.3 * factor });
    if (x < 0 || y < 0 || x > size.x || y > size.y) continue;
    shown.push({ node, x, y, dot });
    if (!dot) taken.push([x - radius, y - radius, x + radius, y + radius]);
  }
  const markerBoxes = taken.length, origin = $("map").getBoundingClientRect();
  for (const control of document.querySelectorAll("#corner, .leaflet-control")) {
    const { left, top, right, bottom } = control.getBoundingClientRect();
    taken.push([left - origin.x, top - origin.y, right - origin.x, bottom - origin.y]);
  }
  labels.clearLayers();
  const relays = shown.filter(({ node }) => node.kind !== "site");
  const landmarks = shown.filter(({ node }) => isLandmark(node)).slice(-MOST_LABELS);
  const others = shown.length <= MOST_LABELS ? shown.reverse() : relays.length <= MOST_LABELS ? relays : [];
  const wanted = [...landmarks, ...others];
  const done = new Set();
  for (const { node, x, y } of wanted) {
    if (done.has(node)) continue;
    const spot = [node, ...[...node.shares, ...node.stacked].map((index) => nodes[index])].filter((other) => other === node || !other.isSite);
    const text = spot.sort((a, b) => a.index - b.index).map((other) => other.node).join("+");
    ruler.font = "700 12px system-ui, sans-serif";
    const width = Math.ceil(ruler.measureText(text).width) + 2, height = 14;
    const around = (gap) => [[gap, -7], [-gap - width, -7], [-width / 2, -gap - 14], [-width / 2, gap]];
    const diagonal = (gap) => [[gap, -gap - 14], [gap, gap], [-gap - width, -gap - 14], [-gap - width, gap]];
    const corners = isLandmark(node) ? [...around(12), ...diagonal(12), ...around(18)] : around(9);
    const fits = ([dx, dy], boxes) => {
      const left = x + dx, top = y + dy, right = left + width, bottom = top + height;
      if (left < 0 || top < 0 || right > size.x || bottom > size.y) return false;
      return !boxes.some((box) => overlap([left, top, right, bottom], box));
    };
    const rivals = shown.filter((other) => !other.dot && Math.hypot(other.x - x, other.y - y) > 2);
    const isNearest = ([dx, dy]) => {
      const gaps = (other) => {
        const across = Math.abs(other.x - x - dx - width / 2), down = Math.abs(other.y - y - dy - height / 2);
        return [Math.hypot(across, down), Math.hypot(Math.max(0, across - width / 2), Math.max(0, down - height / 2))];
      };
      const own = gaps({ x, y });
      return rivals.every((other) => gaps(other).every((gap, i) => gap > own[i] + 2));
    };
    let corner = corners.find((place) => fits(place, taken) && isNearest(place)), leader = false;
    // A landmark's label may cover markers as a last resort, with a leader, but never a control or another label.
    if (!corner && isLandmark(node)) leader = corner = [...around(18), ...diagonal(18)].find((place) => fits(place, taken.slice(markerBoxes)));
    if (!corner) continue;
    for (const other of spot) done.add(other);
    taken.push([x + corner[0] - 1, y + corner[1] - 1, x + corner[0] + width + 1, y + corner[1] + height + 1]);
    const icon = L.divIcon({
      html: element("span", {}, text),
      className: `label ${node.kind}`,
      iconSize: [width, height],
      iconAnchor: [-corner[0], -corner[1]],
    });
    L.marker(node.at, { icon, keyboard: false }).on("click", () => select(node)).addTo(labels);
    if (leader) {
      const end = [x + Math.max(corner[0], Math.min(0, corner[0] + width)), y + Math.max(corner[1], Math.min(0, corner[1] + height))];
      L.polyline([node.at, map.containerPointToLatLng(end)], { color: "#111", weight: 1.2, interactive: false }).addTo(labels);
    }
  }
  writePlaceNames(taken);
}

function tap({ containerPoint }) {
  let nearest = null, least = TAP;
  for (const node of nodes) {
    const distance = map.latLngToContainerPoint(node.at).distanceTo(containerPoint) - (node.isSite ? 0 : 0.5);
    if (distance < least) [nearest, least] = [node, distance];
  }
  select(nearest);
}

// Leaflet cannot change a map's CRS, and tiles need Web Mercator, so the base map switch builds the map anew.
function build() {
  const view = map && [map.getCenter(), map.getZoom()], tiled = $("base").checked;
  map?.remove();
  const crs = tiled ? L.CRS.EPSG3857 : plan.flat ? flatPlane(plan.middle, plan.usualLink) : localPlane(plan.middle);
  map = L.map("map", { crs, preferCanvas: true, zoomSnap: 0.25, minZoom: -4, maxZoom: 24 });
  map.attributionControl.setPrefix("Leaflet").addAttribution(plan.credit);
  if (view) map.setView(...view);
  else showWholePlan();
  notify("");
  if (tiled) {
    const attribution = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors';
    L.tileLayer(plan.tiles, { attribution, maxNativeZoom: 19, maxZoom: 24, referrerPolicy: "origin" })
      .on("tileerror", () => notify("The base map did not load. It needs a connection."))
      .addTo(map);
  }
  drawBackdrop(tiled);
  drawCoverage(tiled);
  for (const [layer, style] of Object.entries(GROUND)) {
    const options = { ...style, fillOpacity: 0.5, interactive: false, smoothFactor: 0.3 };
    // Many dots would hide the faint links of stars, or the roads.
    const dot = (spokes.size || plan.backdrop.lines.length || plan.cover.length) && plan[layer].length > 500 ? { radius: 1, stroke: false } : { radius: style.dot ?? 2 };
    for (const [dimension, parts] of plan[layer]) {
      if (dimension === 0) L.circleMarker(parts[0][0], { ...options, ...dot, dashArray: null }).addTo(map);
      else (dimension === 1 ? L.polyline : L.polygon)(parts, options).addTo(map);
    }
  }
  const line = (style) => L.polyline([], { ...style, interactive: false }).addTo(map);
  // With chances, the colour is the band's, and only the dashes mark a weak link.
  const weak = plan.bands.length ? { ...WEAK, color: LINK } : WEAK;
  const looks = {
    faint: { color: SPOKE, weight: 0.8 },
    weakSpoke: { ...weak, weight: 0.8 },
    live: { color: LINK, weight: 1.5 },
    weak: { ...weak, weight: 2.2, lineCap: "butt" },
  };
  linkLines = { dead: line({ color: "#999", weight: 1.5, dashArray: "3 5" }) };
  for (const [look, style] of Object.entries(looks)) {
    linkLines[look] = line(style);
    plan.bands.forEach(({ color }, band) => band && (linkLines[look + band] = line({ ...style, color })));
  }
  for (const node of [...nodes.filter((node) => !isLandmark(node)), ...nodes.filter(isLandmark)]) {
    node.marker = new Marker(node.at, { ...KINDS[node.kind], weight: 1.3, fillOpacity: 1, interactive: false }).addTo(map);
  }
  halo = L.circleMarker([0, 0], { radius: 13, color: "#111", weight: 2, fill: false, interactive: false });
  labels = L.layerGroup().addTo(map);
  map.on({ click: tap, moveend: () => (showScale(), showNodes(), drawHere()) });
  showScale();
  update();
}

function linkLegend() {
  return [
    ...(hasLinks ? [{ name: "Link", sides: 2, color: LINK }] : []),
    ...(spokes.size ? [{ name: "Last link to a site", sides: 2, color: SPOKE }] : []),
    ...(weakLinks.size ? [{ name: plan.weak.name, sides: 2, color: WEAK.color }] : []),
  ];
}

function chanceLegend() {
  return [
    ...plan.bands.filter(({ sites }) => sites.length).map(({ name, color }) => ({ ...KINDS.site, name: `Site, route ${name}`, fillColor: color })),
    ...(hasLinks ? plan.bands : []).map(({ name, color }) => ({ name: `Link, ${name}`, sides: 2, color })),
    ...(weakLinks.size ? [{ name: plan.weak.name, sides: 2, color: "#555", dashes: [10, 4] }] : []),
  ];
}

function showLegend() {
  const entries = [
    ...Object.entries(KINDS).filter(([kind]) => nodes.some((node) => node.kind === kind)).map(([, style]) => style),
    ...(plan.bands.length ? chanceLegend() : linkLegend()),
    ...Object.entries(GROUND).filter(([layer]) => plan[layer].length).map(([, style]) => ({ ...style, sides: style.dot ? 0 : 4, radius: style.dot ?? 9 })),
    ...(plan.backdrop.contours ? [{ name: plan.backdrop.contours.name, sides: 2, color: CONTOUR }] : []),
    ...coverageLegend(),
    ...Object.values(STATES),
  ];
  for (const style of entries) {
    const { name, radius = 6.5, color, fillColor, className = "" } = style;
    const canvas = element("canvas", { width: 36, height: 36 }), context = canvas.getContext("2d");
    Object.assign(context, { fillStyle: fillColor, strokeStyle: color, lineWidth: 2.6 });
    context.setLineDash(style.dashes ?? []);
    trace(context, { x: 18, y: 18 }, 2 * Math.min(radius, 9), style);
    context.fill();
    context.stroke();
    $("legend").append(element("span", { className }, canvas, ` ${name}`));
  }
}

function notify(text) {
  $("notice").textContent = text;
  $("notice").hidden = !text;
  map.invalidateSize({ pan: false });
}

$("search").onsubmit = (event) => {
  event.preventDefault();
  const query = $("query").value.trim().toLowerCase();
  const [, letter, number] = query.match(/^([rgs]?)[\s-]*0*(\d+)$/) ?? [];
  const numbered = (prefix) => number && nodes.find((node) => node.node.toLowerCase() === prefix + number);
  const found = nodes.find((node) => node.node.toLowerCase() === query)
    ?? numbered(letter || "r")
    ?? nodes.find((node) => node.name?.toLowerCase() === query)
    ?? numbered(letter || "g") ?? numbered(letter || "s")
    ?? nodes.find((node) => query && node.name?.toLowerCase().includes(query));
  notify(found || !query ? "" : `No node is called ${$("query").value}.`);
  if (!found) return;
  $("query").blur(); // puts a phone's keyboard away
  select(found, { zoom: true });
};
$("reset").onclick = () => {
  for (const node of nodes) node.off = false;
  linksOff.clear();
  update();
};
$("whole").onclick = showWholePlan;
$("weak").onclick = () => select(null, { weak: true });
$("weak").hidden = !weakLinks.size;
$("base").onchange = build;
// OpenStreetMap serves tiles only to pages that name themselves in a Referer, which a local file cannot.
$("base-switch").hidden = !plan.tiles || !["http:", "https:"].includes(location.protocol);
// An existing relay that the plan does not use was never connected, so no failure cuts it off. Nor one that is left out.
for (const node of joinedAtFirst(nodes, linkWorks, plan.requirement)) node.linked = node.kind !== "left_out";
showLegend();
offerPosition();
offerTicks();
offerCoverage();
build();
