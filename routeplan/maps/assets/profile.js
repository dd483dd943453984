// The altitude profile: the route seen from the side, over whatever lies under it.

const PROFILE_MARGIN = { left: 46, right: 16, top: 26, bottom: 22 };

/** The shares of the way from `a` to `b` at which its line cuts the edges of `paths`, in order. */
function crossings(a, b, paths) {
  const [dx, dy] = [b.x - a.x, b.y - a.y];
  const side = (point) => (point.x - a.x) * dy - (point.y - a.y) * dx;
  const along = (point) => ((point.x - a.x) * dx + (point.y - a.y) * dy) / (dx * dx + dy * dy);
  const shares = [];
  for (const path of paths) {
    for (let i = 1; i < path.length; i++) {
      const [p, q] = [path[i - 1], path[i]];
      if (side(p) > 0 === side(q) > 0) continue;
      shares.push(along(p) + ((along(q) - along(p)) * side(p)) / (side(p) - side(q)));
    }
  }
  return shares.sort((first, second) => first - second);
}

/** The stretches of a leg, as pairs of shares, that lie over or under a shape. */
function stretchesOver(a, b, shape, reach) {
  if (shape.dimension === 0) {
    const point = shape.paths[0][0];
    const nearest = L.LineUtil.closestPointOnSegment(point, a, b);
    const share = a.distanceTo(nearest) / a.distanceTo(b);
    return nearest.distanceTo(point) < reach ? [[share, share]] : [];
  }
  const shares = crossings(a, b, shape.paths);
  const pairs =
    shape.dimension === 1
      ? shares.map((share) => [share, share])
      : shares.flatMap((share, i) => (i % 2 ? [[shares[i - 1], share]] : []));
  return pairs
    .filter(([from, to]) => to >= 0 && from <= 1)
    .map(([from, to]) => [Math.max(from, 0), Math.min(to, 1)]);
}

const isZone = ({ kind }) => ["zone", "restricted", "ceiling"].includes(kind);

function altitudeTitle({ content }, route) {
  const source = [route, content.vehicle, content.flights].find((part) => part?.altitude_reference);
  const reference = content.georeferenced && REFERENCES[source?.altitude_reference];
  return reference ? `Altitude in metres ${reference}` : "Height (z) in metres";
}

class Profile {
  constructor(view) {
    this.view = view;
    this.node = element("div", { class: "profile", hidden: !view.content.route && "" });
    view.stage.append(this.node);
    new ResizeObserver(() => this.draw()).observe(this.node);
  }

  show(route, points) {
    Object.assign(this, { route, points });
    this.node.hidden = !route;
    if (!route) return;
    const { plane, shapes, content } = this.view;
    const boxes = shapes.hazards.map((shape) => L.bounds(shape.paths[0]));
    this.runs = [0];
    this.blocks = points.slice(1).flatMap((end, index) => {
      const [start, run] = [points[index], this.runs[index]];
      const stretch = plane.stretch(start.add(end).divideBy(2));
      const length = start.distanceTo(end) / stretch;
      this.runs.push(run + length);
      const reach = (content.vehicle?.clearance ?? 0) * stretch;
      const box = L.bounds([start, end]);
      const near = L.bounds(box.min.subtract([reach, reach]), box.max.add([reach, reach]));
      return shapes.hazards
        .filter((_, i) => length && boxes[i].intersects(near))
        .flatMap((shape) =>
          stretchesOver(start, end, shape, reach).map((shares) => ({
            shape,
            span: shares.map((share) => run + share * length),
          })),
        );
    });
    const { terrain } = content;
    this.section = terrain ? (terrain.section ?? this.roughSection(terrain)) : [];
    this.draw();
  }

  /** For a route planned after the page was made: the nearest heights of the 3D view's grid. */
  roughSection({ points, heights }) {
    const grid = this.view.plane.decodePoints(points);
    const { runs } = this;
    return Array.from({ length: 200 }, (_, step) => {
      const run = runs.at(-1) * (step / 199);
      const leg = Math.max(
        runs.findIndex((end) => end >= run),
        1,
      );
      const [start, end] = this.points.slice(leg - 1, leg + 1);
      const place = moved(
        end,
        direction(end, start),
        (runs[leg] - run) * this.view.plane.stretch(end),
      );
      const gaps = grid.map((point) => point.distanceTo(place));
      return heights[gaps.indexOf(Math.min(...gaps))];
    });
  }

  /** Functions from a distance and a height to pixels, and the range of heights shown. */
  scales(width, height) {
    const { content } = this.view;
    const heights = [
      ...this.route.waypoints.map(heightOf),
      ...(content.vehicle?.altitude ?? []),
      ...this.section.filter((value) => value != null),
    ];
    const [least, most] = [Math.min(...heights), Math.max(...heights)];
    const aloft = this.section.length || this.route.altitude_reference === "sea";
    const low = aloft ? least - 0.1 * (most - least || 1) : Math.min(least, 0);
    const high = most + 0.15 * (most - low || 1);
    const { left, right, top, bottom } = PROFILE_MARGIN;
    const total = this.runs.at(-1) || 1;
    const share = (value) => (Math.min(Math.max(value, low), high) - low) / (high - low);
    const x = (run) => left + (run / total) * (width - left - right);
    const y = (value) => height - bottom - share(value) * (height - top - bottom);
    return { x, y, low, high, total };
  }

  draw() {
    const { clientWidth: width, clientHeight: height } = this.node;
    if (!this.route || !width) return;
    const scales = this.scales(width, height);
    const rough = this.section.length && !this.view.content.terrain.section;
    const title =
      altitudeTitle(this.view, this.route) + (rough ? "; the ground is approximate" : "");
    const parts = [
      this.axes(scales, width),
      this.obstacles(scales),
      this.ground(scales),
      this.band(scales),
      this.flight(scales),
      element("text", { x: PROFILE_MARGIN.left, y: 16, class: "title" }, title),
    ];
    const attributes = { width, height, role: "img", "aria-label": title };
    this.node.replaceChildren(element("svg", attributes, ...parts));
  }

  axes({ x, y, low, high, total }, width) {
    const ticks = (from, to, most) => {
      const step = roundStep((to - from) / most);
      const first = Math.ceil(from / step);
      return Array.from(
        { length: Math.floor(to / step) - first + 1 },
        (_, i) => (first + i) * step,
      );
    };
    return [
      ...ticks(low, high, 5).flatMap((value) => [
        element("path", { class: "rule", d: `M${x(0)} ${y(value)}H${x(total)}` }),
        element("text", { x: x(0) - 8, y: y(value) + 3, "text-anchor": "end" }, number(value, 2)),
      ]),
      ...ticks(0, total, width / 80).map((run) =>
        element("text", { x: x(run), y: y(low) + 15, "text-anchor": "middle" }, formatLength(run)),
      ),
    ];
  }

  obstacles({ x, y }) {
    return this.blocks.map(({ shape, span: [from, to] }) => {
      const [top, base] = [y(shape.ceiling ?? Infinity), y(shape.floor ?? -Infinity)];
      const d = `M${x(from)} ${base}V${top}H${x(to)}V${base}z`;
      const title = element("title", {}, `${nameOf(shape)}, ${heightsOf(shape)}`);
      return element("path", { class: isZone(shape) ? "zone" : "obstacle", d }, title);
    });
  }

  ground({ x, y, low, total }) {
    const heights = this.section;
    if (!heights.length) return null;
    const filled = (kind, heightAt) => {
      const place = (value, i) => `${x((total * i) / (heights.length - 1))} ${y(heightAt(value))}`;
      const d = `M${x(0)} ${y(low)}L${heights.map(place).join("L")}V${y(low)}z`;
      return element("path", { class: kind, d }, element("title", {}, capitalised(kind)));
    };
    // Unknown ground blocks at every height, so it must not look like a valley.
    return [
      heights.includes(null) && filled("unknown", (value) => (value == null ? Infinity : low)),
      filled("ground", (value) => value ?? low),
    ];
  }

  band({ x, y, total }) {
    return (this.view.content.vehicle?.altitude ?? []).flatMap((value, index) => [
      element("path", { class: "band", d: `M${x(0)} ${y(value)}H${x(total)}` }),
      element(
        "text",
        { class: "band", x: x(total), y: y(value) - 4, "text-anchor": "end" },
        `${index ? "ceiling" : "floor"} ${number(value, 2)} m`,
      ),
    ]);
  }

  flight({ x, y }) {
    const { waypoints } = this.route;
    const places = waypoints.map((waypoint, i) => `${x(this.runs[i])} ${y(heightOf(waypoint))}`);
    const dot = (waypoint, i) =>
      element(
        "path",
        { class: "waypoint", d: circlePath(3.5), transform: `translate(${places[i]})` },
        element("title", {}, `Waypoint ${i + 1}: ${formatPosition(waypoint)}`),
      );
    return [element("path", { class: "flight", d: `M${places.join("L")}` }), ...waypoints.map(dot)];
  }
}
