// The map's layers, and the legend that explains and switches them.

// From the bottom up. Leaflet's own overlays, such as those a user adds with folium, lie at 400.
const STACK = [
  "water",
  "relief",
  "traffic",
  "areas",
  "land",
  "margin",
  "search",
  "lettering",
  "hazards",
  "marks",
  "grid",
  "corridor",
  "route",
];

class Legend {
  constructor(map) {
    this.map = map;
    this.rows = new Map();
    this.node = element("div", { class: "legend" });
    this.renderers = {};
    STACK.forEach((level, index) => {
      const pane = map.createPane(`rp-${level}`);
      Object.assign(pane.style, { zIndex: 300 + index, pointerEvents: "none" });
    });
  }

  /** The options that put a Leaflet layer on one level of the stack. */
  level(level) {
    const pane = `rp-${level}`;
    this.renderers[level] ??= L.canvas({ pane, padding: 0.15 });
    return { pane, renderer: this.renderers[level], interactive: false };
  }

  /** Show `layers` under a switch. `keys` are [swatch, text]; a lone key shares the switch's line. */
  add(name, layers, { keys = [], on = true, note = "" } = {}) {
    if (!layers.length) return;
    const group = L.layerGroup(layers);
    const box = element("input", {
      type: "checkbox",
      checked: on,
      onchange: () => (box.checked ? group.addTo(this.map) : group.remove()),
    });
    const lone = keys.length === 1 && !keys[0][1];
    const row = element(
      "div",
      { class: "layer" },
      element("label", {}, box, name, element("small", {}, note), lone && keys[0][0]),
      !lone &&
        element(
          "div",
          { class: "keys" },
          keys.map((key) => element("span", {}, key)),
        ),
    );
    this.node.prepend(row);
    this.rows.set(name, { row, group });
    if (on) group.addTo(this.map);
  }

  remove(name) {
    this.rows.get(name)?.row.remove();
    this.rows.get(name)?.group.remove();
    this.rows.delete(name);
  }
}

/** A small picture for the legend. `paint` draws about the origin, within 11 by 8 pixels. */
function swatch(paint) {
  const canvas = element("canvas", { class: "swatch", width: 66, height: 48 });
  const context = canvas.getContext("2d");
  context.setTransform(3, 0, 0, 3, 33, 24);
  paint(context);
  return canvas;
}

/** The swatch of a Leaflet path style: a patch if it has a fill, else a line. */
function styleSwatch({ fillColor, fillOpacity = 1, color, weight = 1, dashArray }) {
  return swatch((context) => {
    const outline = new Path2D(fillColor ? "M-10-6h20v12h-20z" : "M-10 0h20");
    if (fillColor) {
      Object.assign(context, { fillStyle: fillColor, globalAlpha: fillOpacity });
      context.fill(outline);
    }
    const own = color && color !== fillColor;
    Object.assign(context, { strokeStyle: own ? color : "#0003", lineWidth: Math.max(weight, 1) });
    context.globalAlpha = 1;
    context.setLineDash(dashArray?.split(" ").map(Number) ?? []);
    context.stroke(outline);
  });
}
