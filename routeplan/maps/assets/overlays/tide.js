// The curve of the tide under the map, with the voyage and the departures at which it is open.

const TIDE_HEIGHT = 132;
const TIDE_EDGES = { left: 44, right: 14, top: 26, bottom: 20 };

function tideClock(seconds) {
  return new Date(seconds * 1000).toISOString().slice(5, 16).replace("T", " ");
}

function tideFigure({ gauge, times, heights, voyage, windows }, width) {
  const { left, right, top, bottom } = TIDE_EDGES;
  const [first, last] = [times[0], times.at(-1)];
  const [low, high] = [Math.min(0, ...heights), Math.max(0.5, ...heights)];
  const floor = TIDE_HEIGHT - bottom;
  const x = (time) => left + ((time - first) / (last - first)) * (width - left - right);
  const y = (height) => floor - ((height - low) / (high - low)) * (floor - top - 4);
  const label = (text, at, more) =>
    element("text", { x: at[0], y: at[1], "font-size": 11, fill: INK, ...more }, text);
  const line = (points, style) =>
    element("path", { d: `M${points.join("L")}`, fill: "none", ...style });
  const curve = (from, to) =>
    times.flatMap((time, i) => (time >= from && time <= to ? [[x(time), y(heights[i])]] : []));
  const band = ([from, to], y0, y1, fill, title) =>
    element(
      "path",
      { d: `M${x(from)} ${y0}H${Math.max(x(to), x(from) + 2)}V${y1}H${x(from)}z`, fill },
      element("title", {}, `${title} ${tideClock(from)} to ${tideClock(to)} UTC`),
    );
  const parts = windows.map((each) => band(each, top, floor, "#2f9e4438", "Open for departures"));
  parts.push(band(voyage, floor - 6, floor, ROUTE_COLOUR, "Under way"));
  const rise = roundStep((high - low) / 4);
  for (let height = Math.ceil(low / rise) * rise; height <= high; height += rise) {
    const level = y(height);
    parts.push(line([`${left} ${level}`, `${width - right} ${level}`], { stroke: "#0002" }));
    parts.push(label(`${number(height, 1)} m`, [left - 5, level + 4], { "text-anchor": "end" }));
  }
  const wanted = (((last - first) / 3600) * 90) / width;
  const step = 3600 * ([1, 2, 3, 6, 12, 24, 48].find((hours) => hours >= wanted) ?? 96);
  for (let time = Math.ceil(first / step) * step; time <= last; time += step) {
    const text = time % 86400 ? tideClock(time).slice(6) : tideClock(time).slice(0, 5);
    parts.push(label(text, [x(time), floor + 14], { "text-anchor": "middle" }));
  }
  parts.push(line(curve(first, last), { stroke: "#1c7ed6", "stroke-width": 1.6 }));
  const sailed = curve(...voyage);
  if (sailed.length) parts.push(line(sailed, { stroke: ROUTE_COLOUR, "stroke-width": 4 }));
  const caption = `Tide at ${gauge}, UTC. Green: departures at which this route is open. Dark: under way.`;
  parts.push(label(caption, [8, 16], { "font-size": 12 }));
  const size = { width, height: TIDE_HEIGHT, role: "img", "aria-label": caption };
  return element("svg", { ...size, style: "display:block;position:absolute" }, parts);
}

OVERLAYS.tide = (view, tide) => {
  const style = `flex:none;height:${TIDE_HEIGHT}px;background:#fff;border-top:1px solid #cfd4d8`;
  const node = element("div", { class: "tide", style });
  view.map.getContainer().after(node);
  const draw = () => node.clientWidth && node.replaceChildren(tideFigure(tide, node.clientWidth));
  new ResizeObserver(draw).observe(node);
  draw();
  view.frame();
};
