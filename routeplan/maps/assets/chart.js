// The chart: water and depths, land, hazards, areas and lanes.

const WATER = { fillColor: "#dcedf7" };
const GROUND = { fillColor: "#f1f1ea" };
const UNCHARTED = { fillColor: hatching("#c4c8ca", "#e1e3e3") };
const SAFETY_CONTOUR = { color: "#27587f", weight: 1.3 };
const OBSTACLE = { fillColor: hatching("#a82a2a99", "#a82a2a22"), color: "#a82a2a", weight: 1.3 };
const DANGER = { fillColor: "#8fc3e8", fillOpacity: 0.8, color: INK, dashArray: "1 3" };
const HAZARD_STYLES = {
  land: LAND,
  obstacle: OBSTACLE,
  rock: DANGER,
  wreck: DANGER,
  obstruction: DANGER,
  unsurveyed: { ...UNCHARTED, color: "#8a9094" },
  building: { fillColor: "#c4c6c8", color: "#7d858c", weight: 0.6 },
  tall: { fillColor: "#6f777e", color: "#4a5259", weight: 0.6 },
  bridge: { fillColor: "#a82a2a", fillOpacity: 0.6, color: "#a82a2a", weight: 2 },
  restricted: { fillColor: hatching("#b5309b88"), color: MAGENTA, weight: 1.5 },
  zone: { fillColor: hatching("#b5309b88"), color: MAGENTA, weight: 1.5 },
  ceiling: {
    fillColor: "#e8890c",
    fillOpacity: 0.16,
    color: "#c56f00",
    weight: 0.8,
    dashArray: "4 3",
  },
  wire: { color: "#a82a2a", weight: 1.4, dashArray: "7 2 1 2" },
  mast: OBSTACLE,
  other: { fillColor: "#b9b5a3", color: "#56616b", weight: 0.9 },
};
const LABEL_PIXELS_A_METRE = 0.4;
const NOTICE = { color: MAGENTA, opacity: 0.45, weight: 0.9, dashArray: "5 4" };
const BRIDGE = { fillColor: "#7b8187", fillOpacity: 0.45, color: "#56616b" };
const LANE_STYLES = {
  lane: { fillColor: MAGENTA, fillOpacity: 0.04, color: MAGENTA, dashArray: "9 5" },
  separation: { fillColor: MAGENTA, fillOpacity: 0.25, color: "#b5309b55", weight: 3 },
  inshore: { color: MAGENTA, dashArray: "2 4" },
};

function drawChart(view) {
  if (!view.shapes.limit.length) return;
  drawWater(view);
  drawRelief(view);
  drawMargin(view);
  drawAreas(view);
  drawHazards(view);
  drawSeamarks(view);
}

/** A Leaflet layer for a shape. `describe` gives what the pointer tells of it. */
function shapeLayer(
  view,
  shape,
  style,
  level,
  { describe, mark = SYMBOLS.other, least = 0.3 } = {},
) {
  const paths = shape.paths.map((path) => path.map(view.plane.latLng));
  const options = {
    ...{ weight: 1, fillOpacity: 1, smoothFactor: 0.5, stroke: !!style.color },
    ...style,
    ...view.legend.level(level),
    fill: shape.dimension === 2 && !!style.fillColor,
    describe: describe && (() => describe(shape)),
  };
  if (shape.dimension) return (shape.dimension === 2 ? L.polygon : L.polyline)(paths, options);
  // Symbols shrink on a small scale, where they would hide the water.
  const stretch = view.plane.stretch(shape.paths[0][0]);
  const size = (pixels) => Math.min(1, Math.max(least, 2.4 * (pixels * stretch) ** 0.45));
  const label = mark.paint ? "" : labelOf(shape);
  const labelFrom = LABEL_PIXELS_A_METRE / stretch;
  return new SymbolMarker(paths[0][0], { ...options, symbol: mark, size, label, labelFrom });
}

/** Bands from the shallowest up, parted at the depth that the vessel needs. */
function depthBands(needed) {
  const safe = needed > 0 ? needed : 5;
  const edges = [0, safe / 2, safe, Math.max(2 * safe, safe + 5)];
  const [, half, full, deep] = edges.map((edge) => number(edge, 1));
  return [
    ["#b4cfa4", "Dries"],
    ["#8fc0e6", `0–${half} m`],
    ["#b3d6f0", `${half}–${full} m`],
    ["#e2eff8", `${full}–${deep} m`],
    ["#fcfeff", `Over ${deep} m`],
  ].map(([colour, text], index) => ({
    text,
    below: edges[index] ?? Infinity,
    // An edge in the same colour closes the hairlines between neighbours.
    style: { fillColor: colour, color: colour, weight: 0.8 },
  }));
}

function drawWater(view) {
  const { limit, water, depths } = view.shapes;
  const needed = view.content.vehicle.needed_depth;
  const bands = depthBands(needed);
  const bandOf = ({ depth }) => bands.find((band) => depth < band.below - 1e-9);
  const sounded = depths.filter(bandOf).sort((a, b) => b.depth - a.depth);
  const open = view.isDrone ? GROUND : view.plane.georeferenced ? WATER : { fillColor: "#fff" };
  const describe = ({ depth }) => (depth < 0 ? `Dries ${-depth} m` : `Depth ${depth} m or more`);
  const layers = [
    ...limit.map((shape) => shapeLayer(view, shape, UNCHARTED, "water")),
    ...water.map((shape) => shapeLayer(view, shape, open, "water")),
    ...sounded.map((shape) => shapeLayer(view, shape, bandOf(shape).style, "water", { describe })),
  ];
  const used = new Set(sounded.map(bandOf));
  const keys = bands.filter((band) => used.has(band)).map((band) => [band.style, band.text]);
  const isSea = open === WATER;
  if (!sounded.length) keys.push([open, isSea ? "Water, depth unknown" : "Open"]);
  else if (needed != null) {
    layers.push(...water.map((shape) => shapeLayer(view, shape, SAFETY_CONTOUR, "water")));
    keys.push([SAFETY_CONTOUR, `Safety contour, ${number(needed, 1)} m`]);
  }
  const isLand = (shape) => shape.kind === "land" && shape.dimension;
  const land = view.shapes.hazards.filter(isLand);
  layers.push(...land.map((shape) => shapeLayer(view, shape, LAND, "land", { describe: nameOf })));
  if (land.length) keys.push([LAND, "Land"]);
  keys.push([UNCHARTED, isSea ? "Not known to be safe" : "Unknown"]);
  view.legend.add("Chart", layers, {
    keys: keys.map(([style, text]) => [styleSwatch(style), text]),
    note: sounded.length ? "by least charted depth" : "",
  });
}

function drawRelief({ content: { relief }, plane, legend }) {
  if (!relief) return;
  const image = L.imageOverlay(relief.url, plane.bounds(relief.box), { pane: "rp-relief" });
  const [low, high] = relief.range_m.map((metres) => `${number(metres)} m`);
  const bar = element("i", { class: "ramp" });
  bar.style.background = `linear-gradient(90deg, ${relief.tints.join()})`;
  legend.add("Terrain", [image], { keys: [[low, bar, high]], note: "above sea level" });
}

/** Paper over whatever lies beyond the limit, and a neat line round it. */
function drawMargin(view) {
  const limit = view.shapes.limit[0];
  const box = L.bounds(limit.paths[0]);
  const room = Math.max(box.getSize().x, box.getSize().y) / 10;
  const paper = { dimension: 2, paths: [paddedOutline(box, room), limit.paths[0]] };
  shapeLayer(view, paper, { fillColor: "#f4f3ee" }, "margin").addTo(view.map);
  shapeLayer(view, limit, { color: "#56616b" }, "margin").addTo(view.map);
}

function drawAreas(view) {
  const { notices, lanes } = view.shapes;
  const styleOf = ({ kind }) => (kind === "bridge" ? BRIDGE : NOTICE);
  const telling = { describe: nameOf, mark: SYMBOLS.notice };
  view.legend.add(
    "Areas and notices",
    notices.map((shape) => shapeLayer(view, shape, styleOf(shape), "areas", telling)),
    { keys: [[styleSwatch(NOTICE)]] },
  );
  const describe = (lane) =>
    lane.bearing == null
      ? nameOf(lane)
      : `${nameOf(lane)}: ${formatCourse(lane.bearing)}, ${lane.one_way ? "one way" : "both ways"}`;
  const layers = lanes.flatMap((lane) => [
    shapeLayer(view, lane, LANE_STYLES[lane.kind] ?? NOTICE, "areas", { describe }),
    ...(lane.kind === "lane" && lane.bearing != null ? laneArrows(view, lane) : []),
  ]);
  const keys = [
    ["lane", symbolSwatch(SYMBOLS.arrow, 0.75, Math.PI / 2), "Lane"],
    ["separation", styleSwatch({ ...LANE_STYLES.separation, weight: 1 }), "Separation"],
    ["inshore", styleSwatch(LANE_STYLES.inshore), "Inshore zone"],
  ].filter(([kind]) => lanes.some((lane) => lane.kind === kind));
  view.legend.add("Traffic schemes", layers, { keys: keys.map((key) => key.slice(1)) });
}

function laneArrows(view, lane) {
  return (lane.arrows ?? []).map(([x, y]) => {
    const size = (pixels) => Math.min(1, (lane.length * pixels) / 90);
    const options = {
      symbol: lane.one_way ? SYMBOLS.arrow : SYMBOLS.arrows,
      bearing: lane.bearing,
    };
    const level = view.legend.level("areas");
    return new SymbolMarker(view.plane.latLng(L.point(x, y)), { ...options, ...level, size });
  });
}

/** Whether an obstacle leaves a drone no room to pass over it. */
function isTall({ content: { vehicle } }, { kind, dimension, ceiling = Infinity }) {
  const highest = vehicle.altitude?.[1];
  return (
    ["obstacle", "building"].includes(kind) &&
    dimension > 0 &&
    ceiling + vehicle.clearance > highest
  );
}

function hazardStyle(view, shape) {
  const { kind } = shape;
  if (isTall(view, shape)) return HAZARD_STYLES.tall;
  // In an occupancy image the obstacles are the walls, and read best as solid.
  const solid = kind === "obstacle" && (view.isDrone || !view.plane.georeferenced);
  return HAZARD_STYLES[solid ? "building" : kind] ?? HAZARD_STYLES.other;
}

function drawHazards(view) {
  const at = ({ paths: [[{ x, y }]] }) => `${x},${y}`;
  const marked = new Set(view.shapes.marks.filter((mark) => mark.shape).map(at));
  const isMark = (shape) => ["buoy", "beacon"].includes(shape.kind) && marked.has(at(shape));
  const isLand = (shape) => shape.kind === "land" && shape.dimension;
  const hazards = view.shapes.hazards.filter((shape) => !isLand(shape) && !isMark(shape));
  drawHazardLayer(
    view,
    "Hazards",
    hazards.filter((shape) => !view.isDrone || !isZone(shape)),
  );
  if (view.isDrone) drawHazardLayer(view, "Zones and ceilings", hazards.filter(isZone));
}

function drawHazardLayer(view, title, hazards) {
  const markOf = ({ kind }) => SYMBOLS[kind] ?? SYMBOLS.other;
  const describe = (shape) => nameOf(shape) + (view.isDrone ? `, ${heightsOf(shape)}` : "");
  const layers = hazards
    .sort((a, b) => b.dimension - a.dimension)
    .map((shape) =>
      shapeLayer(view, shape, hazardStyle(view, shape), "hazards", {
        describe,
        mark: markOf(shape),
      }),
    );
  // The last of each kind has the lowest dimension, so a kind with points shows its symbol.
  const keyOf = (shape) => (isTall(view, shape) ? "too tall to pass over" : shape.kind);
  const keys = [...new Map(hazards.map((shape) => [keyOf(shape), shape]))]
    .slice(0, 20)
    .map(([key, shape]) => [
      shape.dimension ? styleSwatch(hazardStyle(view, shape)) : symbolSwatch(markOf(shape)),
      key === "land" ? "Islet" : capitalised(key ?? "hazard"),
    ]);
  view.legend.add(title, layers, { keys });
}

function nameOf({ name, kind }) {
  return capitalised((name ?? kind ?? "hazard").replace(/^(an?|the) /, ""));
}

/** The proper name that a phrase quotes. Of a long one the end, where a buoy has its number. */
function labelOf({ name }) {
  const proper = name?.match(/'(.+)'/)?.[1] ?? "";
  return proper.length > 24 ? proper.slice(-20).replace(/^\S* /, "… ") : proper;
}

function heightsOf({ floor, ceiling }) {
  if (floor == null) return ceiling == null ? "at every height" : `up to ${ceiling} m`;
  return ceiling == null ? `from ${floor} m up` : `from ${floor} to ${ceiling} m`;
}
