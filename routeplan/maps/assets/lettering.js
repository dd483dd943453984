// Names and soundings, written on one canvas so that none covers another.

const LETTERING_CELL = 6;

/**
 * A label has a `point` in the plane, a `text`, a `font` and a `colour`. It may have an `offset` in
 * pixels to the right, a `subscript`, `room` to keep round it, and the least pixels to a metre
 * `from` which it shows. Sets that were added first, and labels early in a set, win the room.
 */
class Lettering {
  constructor({ map, plane }) {
    Object.assign(this, { map, plane, sets: [] });
    this.canvas = element("canvas", { class: "lettering" });
    map.getPane("rp-lettering").append(this.canvas);
    map
      .on("zoomstart", () => (this.canvas.hidden = true))
      .on("moveend resize", () => this.redraw());
  }

  /** A Leaflet layer that shows `labels`, and keeps all lettering off the points in `clear`. */
  layer(labels, clear = []) {
    const set = { labels, clear, on: false };
    this.sets.push(set);
    const toggle = ({ type }) => ((set.on = type === "add"), this.redraw());
    return L.layerGroup().on("add remove", toggle);
  }

  redraw() {
    this.pending ??= Promise.resolve().then(() => ((this.pending = null), this.draw()));
  }

  draw() {
    const { map, canvas, plane } = this;
    const [size, sharpness] = [map.getSize(), Math.max(devicePixelRatio, 2)];
    Object.assign(canvas, { width: size.x * sharpness, height: size.y * sharpness, hidden: false });
    Object.assign(canvas.style, { width: `${size.x}px`, height: `${size.y}px` });
    L.DomUtil.setPosition(canvas, map.containerPointToLayerPoint([0, 0]));
    const context = canvas.getContext("2d");
    context.scale(sharpness, sharpness);
    Object.assign(context, { textBaseline: "middle", lineJoin: "round", strokeStyle: "#fffc" });
    const [origin, pixels] = [
      plane.crs.project(map.containerPointToLatLng([0, 0])),
      pixelsPerUnit(map),
    ];
    const place = ({ x, y }) => [(x - origin.x) * pixels, (origin.y - y) * pixels];
    const [shown, room] = [this.sets.filter((set) => set.on), new Room(size)];
    for (const [x, y] of shown.flatMap((set) => set.clear).map(place))
      room.take(x - 5, y - 10, 10, 13, true);
    const scale = pixels * plane.stretch(origin);
    for (const label of shown.flatMap((set) => set.labels)) {
      const [x, y] = place(label.point);
      const inView = x > 0 && y > 0 && x < size.x && y < size.y;
      if (inView && scale >= (label.from ?? 0)) writeLabel(context, room, label, x, y);
    }
  }
}

function writeLabel(context, room, { text, subscript, font, colour, offset, room: gap = 2 }, x, y) {
  if (context.font !== font) context.font = font;
  const width = subscript == null ? context.measureText(text).width : 5.6 * text.length;
  const lefts = offset ? [x + offset, x - offset - width] : [x - width / 2];
  const left = lefts.find((at) => room.take(at - gap, y - 4 - gap, width + 2 * gap, 8 + 2 * gap));
  if (left == null) return;
  Object.assign(context, { fillStyle: colour, lineWidth: 2.5 });
  if (subscript == null) context.strokeText(text, left, y);
  context.fillText(text, left, y);
  if (subscript) {
    context.font = font.replace(/\d+px/, "7px");
    context.fillText(subscript, left + width, y + 3);
  }
}

/** Which cells of the screen are written on. */
class Room {
  constructor({ x, y }) {
    [this.columns, this.rows] = [x, y].map((side) => Math.ceil(side / LETTERING_CELL));
    this.used = new Uint8Array(this.columns * this.rows);
  }

  /** Claim a box if it is free, or `anyhow`, and tell whether it was claimed. */
  take(left, top, width, height, anyhow = false) {
    const span = (from, length, most) =>
      [from, from + length].map((at) =>
        Math.min(Math.max(Math.floor(at / LETTERING_CELL), 0), most - 1),
      );
    const [[first, last], [high, low]] = [
      span(left, width, this.columns),
      span(top, height, this.rows),
    ];
    const rows = [];
    for (let row = high; row <= low; row++) {
      rows.push(this.used.subarray(row * this.columns + first, row * this.columns + last + 1));
      if (!anyhow && rows.at(-1).includes(1)) return false;
    }
    rows.forEach((cells) => cells.fill(1));
    return true;
  }
}
