// Where a device would hear the network with every node on: a picture for each of the map's two planes, and a switch.
let coverageOverlay;

function drawCoverage(tiled) {
  const picture = plan.coverage?.[tiled ? "tiled" : "plain"];
  if (!picture) return;
  map.createPane("coverage").style.zIndex = 250; // over the base map, and under the plan
  const bounds = tiled ? picture.corners : boundsInThePlane(picture.corners);
  coverageOverlay = L.imageOverlay(picture.image, bounds, { pane: "coverage", className: "coverage" });
  showCoverage();
}

function showCoverage() {
  const isOn = $("coverage").checked;
  if (isOn) coverageOverlay.addTo(map);
  else coverageOverlay.remove();
  for (const entry of document.querySelectorAll("#legend .coverage")) entry.hidden = !isOn;
}

function coverageLegend() {
  const entry = ([name, fillColor]) => ({ name, fillColor, color: "#888", sides: 4, radius: 9, className: "coverage" });
  return plan.coverage?.legend.map(entry) ?? [];
}

function offerCoverage() {
  $("coverage-switch").hidden = !plan.coverage;
  $("coverage").onchange = showCoverage;
}
