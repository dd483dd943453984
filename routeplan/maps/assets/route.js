// The route on the map: its line and turns, corridor, waypoints and the check's findings.

const ROUTE = { color: ROUTE_COLOUR, weight: 3.2 };
const CORRIDOR = { fillColor: ROUTE_COLOUR, fillOpacity: 0.07 };
const SIDE_COLOURS = { port: "#c0392b", starboard: "#1e8a4c" };
const SQUASH = 1 - 0.00669438;
const ROUTE_LAYERS = ["Corridor", "Route", "Findings"];

const direction = (from, to) => Math.atan2(to.y - from.y, to.x - from.x);
const moved = (point, angle, length) =>
  point.add([length * Math.cos(angle), length * Math.sin(angle)]);

/** Each leg's points. A rhumb line is straight on this map, and a great circle is not. */
function legPaths(plane, points, legs) {
  return points.slice(1).map((end, index) => {
    const start = points[index];
    if (!legs[index]?.great_circle || start.equals(end)) return [start, end];
    const [a, b] = [start, end].map(({ x, y }) => {
      const [lon, rise] = [x / EARTH_RADIUS, y / EARTH_RADIUS];
      // Geocentric latitudes bring the sphere's circle near to the ellipsoid's geodesic.
      const vector = [Math.cos(lon), Math.sin(lon), SQUASH * Math.sinh(rise)];
      return vector.map((value) => value / Math.hypot(...vector));
    });
    let last = start.x;
    const inner = Array.from({ length: 63 }, (_, step) => {
      const [x, y, z] = a.map((value, axis) => value + ((b[axis] - value) * (step + 1)) / 64);
      const turn = Math.atan2(y, x) - last / EARTH_RADIUS;
      last += EARTH_RADIUS * Math.atan2(Math.sin(turn), Math.cos(turn));
      return L.point(last, EARTH_RADIUS * Math.asinh(z / SQUASH / Math.hypot(x, y)));
    });
    return [start, ...inner, end];
  });
}

const joinedPaths = (paths) => paths.flatMap((path, index) => path.slice(index ? 1 : 0));

/** The line as it is sailed: each corner with a radius is the arc tangent to both its legs. */
function sailedLine(plane, paths, waypoints) {
  const points = joinedPaths(paths);
  const turns = new Map(paths.map(([start], index) => [start, waypoints[index].turn_radius_m]));
  return points.flatMap((point, index) => {
    const [before, after] = [points[index - 1], points[index + 1]];
    const radius = (turns.get(point) ?? 0) * plane.stretch(point);
    if (!before || !after || !radius) return [point];
    const heading = direction(before, point);
    const change = direction(point, after) - heading;
    const turn = Math.atan2(Math.sin(change), Math.cos(change));
    const reach = radius * Math.abs(Math.tan(turn / 2));
    // A turn that does not fit its legs is the check's to report; no arc of it is true.
    if (reach > 1.01 * Math.min(point.distanceTo(before), point.distanceTo(after))) return [point];
    const inwards = heading + (Math.sign(turn) * Math.PI) / 2;
    const centre = moved(moved(point, heading, -reach), inwards, radius);
    return Array.from({ length: 33 }, (_, i) => moved(centre, inwards + (turn * i) / 32, -radius));
  });
}

function corridorLayers(view, paths, legs) {
  const { plane } = view;
  return legs.flatMap((leg, index) => {
    if (leg.xtd_port_m == null || leg.xtd_starboard_m == null) return [];
    const path = paths[index];
    const left = (at) => direction(path[Math.max(at - 1, 0)], path[Math.max(at, 1)]);
    const side = (metres) =>
      path.map((point, at) => moved(point, left(at) + Math.PI / 2, metres * plane.stretch(point)));
    const [port, starboard] = [side(leg.xtd_port_m), side(-leg.xtd_starboard_m)];
    const edge = (path, color) =>
      shapeLayer(view, { dimension: 1, paths: [path] }, { color, dashArray: "4 3" }, "corridor");
    const patch = { dimension: 2, paths: [[...port, ...[...starboard].reverse()]] };
    return [
      shapeLayer(view, patch, CORRIDOR, "corridor"),
      edge(port, SIDE_COLOURS.port),
      edge(starboard, SIDE_COLOURS.starboard),
    ];
  });
}

function pin(latLng, kind, text, options = {}) {
  const html = element("span", { class: `pin ${kind}` }, text);
  return L.marker(latLng, {
    icon: L.divIcon({ html, className: "", iconSize: [0, 0] }),
    ...options,
  });
}

function told(marker, title, detail) {
  const text = element("div", {}, element("b", {}, title), element("div", {}, detail));
  return marker.bindTooltip(text, { direction: "top", offset: [0, -10], className: "tip" });
}

/** Numbered pins. Where they would pile up, all but the first shrink to dots. */
function waypointLayer(view, points, { waypoints, legs, leg_count = legs.length }) {
  const pins = waypoints.map((waypoint, index) => {
    const kind = index === 0 ? "start" : index === leg_count ? "goal" : "turn";
    const options = { zIndexOffset: kind === "turn" ? 0 : 500, keyboard: false };
    const marker = pin(view.plane.latLng(points[index]), kind, String(index + 1), options);
    return told(marker, waypoint.name || `Waypoint ${index + 1}`, formatPosition(waypoint));
  });
  const thin = () => {
    const gap = 44 / pixelsPerUnit(view.map);
    const placed = [points[0], points.at(-1)];
    for (let index = 1; index < pins.length - 1; index++) {
      const crowded = placed.some((other) => other.distanceTo(points[index]) < gap);
      pins[index].options.icon.options.html.classList.toggle("dot", crowded);
      pins[index].setZIndexOffset(crowded ? -500 : 0);
      if (!crowded) placed.push(points[index]);
    }
  };
  return L.layerGroup(pins)
    .on("add", () => (thin(), view.map.on("zoomend", thin)))
    .on("remove", () => view.map.off("zoomend", thin));
}

function chevrons(view, paths) {
  return paths.map((path) => {
    const [start, end] = path.slice((path.length >> 1) - 1);
    const length = path[0].distanceTo(path.at(-1));
    return new SymbolMarker(view.plane.latLng(start.add(end).divideBy(2)), {
      ...view.legend.level("route"),
      symbol: SYMBOLS.chevron,
      bearing: 90 - (direction(start, end) * 180) / Math.PI,
      size: (pixels) => (length * pixels > 55 ? 1.15 : 0),
    });
  });
}

function findingLayers(view, findings) {
  // An overlay draws a canal as one stretch, where the check has a finding for each leg.
  const pinned = findings.filter(({ kind }) => kind !== "unchecked");
  return pinned.map(({ position, severity, leg, message }) => {
    const latLng = view.plane.latLng(view.plane.point(position));
    const isError = severity === "error";
    const options = { zIndexOffset: isError ? 1000 : -200, keyboard: false };
    const marker = pin(latLng, `finding ${isError ? "error" : "warning"}`, "!", options);
    return told(marker, `Leg ${leg}: ${severity}`, message);
  });
}

/** Draws the route, and gives its points in the plane. */
function drawRoute(view, route, report) {
  const { plane, legend } = view;
  const points = plane.path(route.waypoints);
  const paths = (view.legPaths = legPaths(plane, points, route.legs));
  const sailed = route.line
    ? plane.decodePoints(route.line)
    : sailedLine(plane, paths, route.waypoints);
  // Leaflet rounds points to pixels, which makes a flat curve wobble unless it is smoothed more.
  const smooth = route.legs.some((leg) => leg.great_circle) && { smoothFactor: 1.3 };
  const line = (path, style) =>
    shapeLayer(view, { dimension: 1, paths: [path] }, { ...style, ...smooth }, "route");
  const sides = Object.entries(SIDE_COLOURS).map(([side, color]) => [
    styleSwatch({ color, dashArray: "4 3" }),
    `${capitalised(side)} limit`,
  ]);
  legend.add("Corridor", corridorLayers(view, paths, route.legs), { keys: sides });
  const layers = [
    line(sailed, { color: "#fff", weight: 6.5, opacity: 0.9 }),
    line(joinedPaths(paths), { color: ROUTE_COLOUR, weight: 1, dashArray: "2 3" }),
    line(sailed, ROUTE),
    ...chevrons(view, paths),
    waypointLayer(view, points, route),
  ];
  legend.add("Route", layers, { keys: [[styleSwatch(ROUTE)]] });
  legend.add("Findings", findingLayers(view, report?.findings ?? []), {
    keys: [[element("span", { class: "pin finding warning" }, "!")]],
  });
  return points;
}
