// What a mariner steers by: marks, fairways, names, contours and soundings.

const MARK_COLOURS = {
  white: "#fff",
  black: "#1d2b36",
  red: "#e03131",
  green: "#12a150",
  blue: "#2f6fd0",
  yellow: "#f7d117",
  amber: "#f2a516",
  orange: "#f2811d",
};
// Each body stands on the origin, and is as high as the number beside it.
const MARK_BODIES = {
  cone: ["M-5.5 0 0-12 5.5 0z", 12],
  can: ["M-4.5 0v-10h9V0z", 10],
  sphere: ["M-4 0a5.5 5.5 0 1 1 8 0z", 9.5],
  pillar: ["M-5.5 0-2.5-4-1.5-14h3L2.5-4 5.5 0z", 14],
  spar: ["M-1.8 0v-14h3.6V0z", 14],
  barrel: ["M-4 0a3.5 3.5 0 0 1 0-7h8a3.5 3.5 0 0 1 0 7z", 7],
  beacon: ["M-4 0v-2h2v-12h4v12h2v2z", 14],
};
const [CONE_UP, CONE_DOWN] = ["m-3 0h6l-3-4.5z", "l-3-4.5h6z"];
// By CATCAM, from north round to west: the lower cone, then the upper.
const CARDINAL_TOPMARKS = [
  [CONE_UP, CONE_UP],
  [CONE_DOWN, CONE_UP],
  [CONE_DOWN, CONE_DOWN],
  [CONE_UP, CONE_DOWN],
];
const BALL = "a2.2 2.2 0 1 1 .01 0z";
const FLARE = new Path2D("M1 1 11 6a3 3 0 1 1-5 5z");
const FAIRWAY_STYLES = {
  fairway: {
    color: "#56616b",
    weight: 0.9,
    dashArray: "7 4",
    fillColor: "#56616b",
    fillOpacity: 0.04,
  },
  dredged: { color: "#7b8187", weight: 0.7, dashArray: "3 3" },
  track: { color: INK, weight: 1, dashArray: "9 3" },
  leading: { color: "#7b8187", weight: 0.6, dashArray: "2 5" },
};
const FAIRWAY_NAMES = {
  fairway: "Fairway",
  dredged: "Dredged",
  track: "Recommended track",
  leading: "Leading line",
};
const CONTOUR = { color: "#7fa3bf", weight: 0.5 };

function drawSeamarks(view) {
  const [marks, places, soundings] = [markLayers(view), placeLayers(view), soundingLayers(view)];
  view.legend.add("Soundings and contours", soundings, {
    keys: [[styleSwatch(CONTOUR)]],
    note: "metres",
  });
  view.legend.add("Place names", places);
  drawFairways(view);
  const kinds = new Map(view.shapes.marks.map((mark) => [markKind(mark), mark]));
  const key = ([kind, mark]) => [markSwatch(mark), capitalised(kind)];
  view.legend.add("Marks", marks, { keys: [...kinds].map(key) });
}

function markKind({ kind, category }) {
  const sides = ["port hand", "starboard hand", "preferred channel", "preferred channel"];
  return kind === "lateral" ? (sides[category - 1] ?? kind) : kind.replace("-", " ");
}

function markSwatch(mark) {
  return swatch((context) => {
    context.translate(0, 6);
    context.scale(0.7, 0.7);
    paintMark(context, { ...mark, light: "" });
  });
}

function paintMark(context, { kind, category, colours = "", shape, light }) {
  if (light) {
    context.fillStyle = `${MAGENTA}aa`;
    context.fill(FLARE);
  }
  Object.assign(context, { strokeStyle: INK, fillStyle: INK, lineWidth: 0.8, globalAlpha: 1 });
  context.setLineDash([]);
  if (!shape) return context.fill(new Path2D(circlePath(1.8)));
  const [outline, height] = MARK_BODIES[shape] ?? MARK_BODIES.pillar;
  const body = new Path2D(outline);
  const topmarks = { cardinal: CARDINAL_TOPMARKS[category - 1], danger: [BALL, BALL] }[kind] ?? [];
  topmarks.forEach((part, i) => context.fill(new Path2D(`M0 ${-height - 1 - 5.2 * i}${part}`)));
  context.save();
  context.clip(body);
  const bands = colours.split(",").map((name) => MARK_COLOURS[name] ?? "#b9bec2");
  bands.forEach((colour, i) => {
    context.fillStyle = colour;
    // A safe water mark has upright stripes, and every other has level bands.
    if (kind === "safe-water") context.fillRect(-6 + (12 * i) / bands.length, -height, 12, height);
    else context.fillRect(-8, -height + (height * i) / bands.length, 16, height);
  });
  context.restore();
  context.stroke(body);
}

/** What is painted on a mark: the end of "Boston Main Channel Lighted Buoy 5A". */
function markLabel({ name = "" }) {
  const number = name.match(
    /(?:^|\s|no\.?)(["“]?[A-Z]{0,3}-?\d{1,3}[A-Z]{0,2}["”]?|[A-Z]{1,3})$/,
  )?.[1];
  return number ?? name;
}

function markLayers(view) {
  const { marks } = view.shapes;
  const describe = (mark) =>
    [mark.name ?? "Mark", markKind(mark), mark.colours?.replaceAll(",", " and "), mark.light]
      .filter(Boolean)
      .join(", ");
  const symbols = marks.map((mark) => {
    const symbol = { paint: (context) => paintMark(context, mark) };
    return shapeLayer(view, mark, {}, "marks", { describe, mark: symbol, least: 0.55 });
  });
  const style = { font: "italic 10px sans-serif", colour: INK, offset: 14, room: 1 };
  const labels = marks.map((mark) => {
    const text = markLabel(mark);
    return { ...style, point: mark.paths[0][0], text, from: text.length > 5 ? 0.15 : 0.025 };
  });
  const points = marks.map((mark) => mark.paths[0][0]);
  return symbols.length
    ? [
        ...symbols,
        view.lettering.layer(
          labels.filter((label) => label.text),
          points,
        ),
      ]
    : [];
}

function placeLayers(view) {
  const styles = {
    water: { font: "italic 11px serif", colour: "#27587f" },
    land: { font: "11px serif", colour: "#4b4730" },
    town: { font: "bold 11px serif", colour: "#4b4730" },
  };
  const minor = { font: "9px sans-serif", colour: "#56616b", from: 0.2 };
  const labels = view.shapes.places.map(({ kind, name, paths }) => ({
    ...(styles[kind] ?? minor),
    point: paths[0][0],
    text: name ?? "",
    room: 12,
  }));
  return labels.length ? [view.lettering.layer(labels)] : [];
}

/** Where soundings crowd, the shallowest are written, as on a chart of a smaller scale. */
function soundingLayers(view) {
  const { soundings, vehicle } = view.content;
  const describe = ({ depth }) => `${depth} m contour`;
  const contours = view.shapes.contours.map((line) =>
    shapeLayer(view, line, CONTOUR, "water", { describe }),
  );
  if (!soundings) return contours;
  const points = view.plane.decodePoints(soundings.points);
  const labels = decodeIntegers(soundings.depths)
    .map((decimetres, index) => ({
      decimetres,
      point: points[index],
      text: `${decimetres < 0 ? "−" : ""}${Math.trunc(Math.abs(decimetres) / 10)}`,
      subscript: decimetres < 310 && decimetres % 10 ? String(Math.abs(decimetres % 10)) : "",
      font: "italic 10px sans-serif",
      colour: decimetres / 10 < vehicle.needed_depth ? "#2c3e4c" : "#8496a3",
      room: 11,
    }))
    .sort((a, b) => a.decimetres - b.decimetres);
  return [...contours, view.lettering.layer(labels)];
}

function drawFairways(view) {
  const { fairways } = view.shapes;
  const describe = ({ kind, name, depth, bearing }) =>
    [
      FAIRWAY_NAMES[kind],
      name,
      depth != null && `${depth} m`,
      bearing != null && formatCourse(bearing),
    ]
      .filter(Boolean)
      .join(", ");
  const styleOf = ({ kind }) => FAIRWAY_STYLES[kind] ?? FAIRWAY_STYLES.fairway;
  const kinds = [...new Set(fairways.map(({ kind }) => kind))];
  view.legend.add(
    "Fairways",
    fairways.map((shape) => shapeLayer(view, shape, styleOf(shape), "areas", { describe })),
    { keys: kinds.map((kind) => [styleSwatch(styleOf({ kind })), FAIRWAY_NAMES[kind]]) },
  );
}
