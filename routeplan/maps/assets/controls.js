// The map's furniture: scale, graticule, the pointer's report, and base maps from the network.

const BASE_MAPS = [
  {
    name: "Street map",
    url: "https://basemaps.cartocdn.com/rastertiles/voyager/{z}/{x}/{y}.png",
    attribution: "© OpenStreetMap contributors, © CARTO",
    isBase: true,
  },
  {
    name: "Seamarks",
    url: "https://tiles.openseamap.org/seamark/{z}/{x}/{y}.png",
    attribution: "© OpenSeaMap contributors",
  },
];
const GRID_MINUTES = [
  0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800,
];

function corner(map, position, node) {
  L.DomEvent.disableClickPropagation(node);
  Object.assign(L.control({ position }), { onAdd: () => node }).addTo(map);
  return node;
}

function addBaseMaps({ map, legend }) {
  for (const { name, url, attribution, isBase } of BASE_MAPS) {
    const pane = isBase ? "tilePane" : "rp-hazards";
    const tiles = L.tileLayer(url, { attribution, pane, maxNativeZoom: 18, maxZoom: 24 });
    const reveal = ({ type }) => map.getContainer().classList.toggle("on-tiles", type === "add");
    if (isBase) tiles.on("add remove", reveal);
    legend.add(name, [tiles], { on: false, note: "needs a network" });
  }
}

function addScale({ map, plane, isNautical }) {
  const node = corner(map, "bottomleft", element("div", { class: "scale" }));
  const bar = (pixelsEach, text) => {
    const length = roundStep(55 / pixelsEach);
    return element("div", { style: `width:${length * pixelsEach}px` }, text(length));
  };
  const update = () => {
    const metre = pixelsPerUnit(map) * plane.stretch(plane.crs.project(map.getCenter()));
    node.replaceChildren(bar(metre, (length) => formatLength(length, plane.unit)));
    if (isNautical) node.append(bar(metre * NAUTICAL_MILE, (miles) => `${number(miles, 4)} NM`));
  };
  map.on("moveend", update);
  update();
}

/** The round values between `low` and `high` at which to rule lines, each with its label. */
function gridLines(plane, low, high, most, letters) {
  const least = (high - low) / most;
  const minutes = GRID_MINUTES.find((step) => step >= least * 60) ?? 3600;
  const step = plane.georeferenced ? minutes / 60 : roundStep(least);
  const decimals = minutes < 0.1 ? 2 : minutes < 1 ? 1 : 0;
  const lines = [];
  for (let index = Math.ceil(low / step); least > 0 && index * step < high; index++) {
    const value = index * step;
    const label = plane.georeferenced
      ? formatAngle(value, letters, decimals)
      : number(letters === "NS" ? plane.flip * value : value, 4);
    lines.push([value, label]);
  }
  return lines;
}

function addGraticule({ map, plane }) {
  const node = element("div", { class: "graticule" });
  map.getPane("rp-grid").append(node);
  const update = () => {
    const [bounds, size] = [map.getBounds(), map.getSize()];
    const at = (lat, lng) => map.latLngToContainerPoint([lat, lng]);
    const meridians = gridLines(plane, bounds.getWest(), bounds.getEast(), size.x / 170, "EW");
    const parallels = gridLines(plane, bounds.getSouth(), bounds.getNorth(), size.y / 170, "NS");
    const line = (kind, place, label) =>
      element("div", { class: kind, style: place }, element("span", {}, label));
    // A label that the edge cuts short would read as another longitude.
    const meridian = (x, label) => line("meridian", `left:${x}px`, x < size.x - 70 && label);
    node.replaceChildren(
      ...meridians.map(([lng, label]) => meridian(at(0, lng).x, label)),
      ...parallels.map(([lat, label]) => line("parallel", `top:${at(lat, 0).y}px`, label)),
    );
    Object.assign(node.style, { width: `${size.x}px`, height: `${size.y}px` });
    L.DomUtil.setPosition(node, map.containerPointToLayerPoint([0, 0]));
  };
  map.on("zoomstart", () => node.replaceChildren()).on("moveend resize", update);
  update();
}

/** Names whatever is under the pointer, or under a tap, from the top layer down. */
function addPointerReport({ map, plane }) {
  const node = corner(map, "topright", element("div", { class: "pointer", hidden: "" }));
  const report = ({ latlng, layerPoint }) => {
    const found = [];
    map.eachLayer((layer) => {
      if (layer.options.describe && layer._containsPoint(layerPoint)) found.push(layer);
    });
    const height = (layer) => STACK.indexOf(layer.options.pane.slice("rp-".length));
    found.reverse().sort((a, b) => height(b) - height(a));
    const names = [...new Set(found.map((layer) => layer.options.describe()))].slice(0, 6);
    const position = element("b", {}, formatPosition(plane.position(latlng)));
    node.replaceChildren(position, ...names.map((name) => element("div", {}, name)));
    node.hidden = false;
  };
  map.on("mousemove", L.Util.throttle(report, 60)).on("click", report);
}
