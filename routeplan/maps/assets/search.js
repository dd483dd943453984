// What was learned and searched: traffic density, free space, samples and the forest.

const FREE = { fillColor: "#2a9d6f", fillOpacity: 0.14, color: "#2a9d6f", weight: 0.8 };
const ERODED = { fillColor: "#6a4cc2", fillOpacity: 0.14, color: "#6a4cc2", weight: 0.8 };
const SAMPLE_COLOUR = "#0d6b66";
const ROOT_COLOURS = ["#12925a", "#d6336c"];
const LOCAL_TREE_COLOURS = 60;

function drawSearch(view) {
  const { density, samples, forest } = view.content;
  if (forest) drawForest(view, forest);
  if (samples) drawSamples(view, samples);
  drawSpace(view, "Eroded space", view.shapes.eroded, ERODED, "where a whole kernel fits");
  drawSpace(view, "Free space", view.shapes.free, FREE, "keeps the clearance");
  if (density) drawDensity(view, density);
}

function drawSpace(view, name, shapes, style, note) {
  const layers = shapes.map((shape) => shapeLayer(view, shape, style, "search"));
  view.legend.add(name, layers, { keys: [[styleSwatch(style)]], on: false, note });
}

function drawDensity(view, { overview, pixel, tiles, ramp }) {
  const { map, plane } = view;
  const images = (list) =>
    L.layerGroup(
      list.map(({ url, box }) => L.imageOverlay(url, plane.bounds(box), { pane: "rp-traffic" })),
    );
  const [coarse, fine] = [images(overview), images(tiles)];
  const shown = L.layerGroup();
  const choose = () => {
    const wanted = tiles.length && pixel * pixelsPerUnit(map) > 2.5 ? fine : coarse;
    if (!shown.hasLayer(wanted)) shown.clearLayers().addLayer(wanted);
  };
  map.on("zoomend", choose);
  choose();
  const bar = element("i", { class: "ramp" });
  bar.style.background = `linear-gradient(90deg, ${ramp[0]}55, ${ramp.slice(1).join()})`;
  view.legend.add("Traffic density", [shown], { keys: [["Light", bar, "Heavy"]] });
}

function shownOf(shown, total, noun) {
  return shown < total ? `${number(shown)} of ${count(total, noun)}` : count(total, noun);
}

function drawSamples(view, { points, total, sampler }) {
  const style = { radius: 1.4, stroke: false, fillColor: SAMPLE_COLOUR, fillOpacity: 0.75 };
  const options = { ...style, ...view.legend.level("search") };
  const dots = view.plane
    .decodePoints(points)
    .map((point) => L.circleMarker(view.plane.latLng(point), options));
  const key = symbolSwatch(symbol(circlePath(1.5), SAMPLE_COLOUR, SAMPLE_COLOUR));
  const note = [shownOf(dots.length, total, "point"), sampler].filter(Boolean).join(", ");
  view.legend.add("Samples", dots, { keys: [[key]], on: !view.content.route, note });
}

/** The golden angle keeps trees that follow one another far apart in hue. */
function treeColour(tree) {
  return ROOT_COLOURS[tree] ?? `hsl(${((tree % LOCAL_TREE_COLOURS) * 137.5) % 360} 70% 45%)`;
}

function drawForest(view, { points, step, trees, total }) {
  const ends = view.plane.decodePoints(points, step).map(view.plane.latLng);
  const owners = decodeIntegers(trees);
  const byColour = new Map();
  owners.forEach((tree, edge) => {
    const colour = treeColour(tree);
    if (!byColour.has(colour)) byColour.set(colour, []);
    byColour.get(colour).push(ends.slice(2 * edge, 2 * edge + 2));
  });
  const options = { weight: 0.9, opacity: 0.8, ...view.legend.level("search") };
  const layers = [...byColour].map(([color, edges]) => L.polyline(edges, { ...options, color }));
  const present = new Set(owners);
  const local = [...present].filter((tree) => tree > 1);
  const keys = [
    [0, "From the start"],
    [1, "From the goal"],
    [local[0], count(local.length, "local tree")],
  ]
    .filter(([tree]) => present.has(tree))
    .map(([tree, text]) => [styleSwatch({ color: treeColour(tree), weight: 1.5 }), text]);
  view.legend.add("Forest", layers, {
    keys,
    on: false,
    note: shownOf(owners.length, total, "edge"),
  });
}
