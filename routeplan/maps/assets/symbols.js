// Colours and symbols, after those of paper charts.

const INK = "#1d2b36";
const MAGENTA = "#b5309b";
const LAND = { fillColor: "#e9e4cd", color: "#857f63", weight: 0.8 };
const ROUTE_COLOUR = "#0b3c8c";

const circlePath = (r) => `M${-r} 0a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
const symbol = (outline, fill, colour = INK) => ({ outline: new Path2D(outline), fill, colour });
const SYMBOLS = {
  rock: symbol("M-4 0h8M0-4v8"),
  wreck: symbol("M-7 0h14M0-4v8M-3.5-2.5v5M3.5-2.5v5"),
  obstruction: { ...symbol(circlePath(4), "#8fc3e8"), dashes: [1, 1.8] },
  buoy: symbol(`M-4 3h8M-3 3L2-6 3.4 3z`, "#fff"),
  beacon: symbol(`M-3.5 4h7M0 4V-2M-2.6-2 0-7 2.6-2z`, INK),
  structure: symbol("M-1.5-1.5h3v3h-3z", "#56616b", "#56616b"),
  land: symbol(circlePath(2), LAND.fillColor, LAND.color),
  obstacle: symbol(`${circlePath(5)}M-3.5-3.5l7 7M3.5-3.5l-7 7`, "#fff", "#a82a2a"),
  mast: symbol("M-4 4 0-8 4 4M-2.4 0h4.8", null, "#a82a2a"),
  other: symbol(circlePath(2.2), INK),
  notice: symbol(`${circlePath(5)}M0-3v3.6M0 2v1`, "#fff", MAGENTA),
  arrow: symbol("M-2.5 12V-2H-7L0-13 7-2H2.5V12z", "#b5309b44", MAGENTA),
  arrows: symbol("M-2.5 5V-5H-7L0-14 7-5H2.5V5H7L0 14-7 5z", "#b5309b22", MAGENTA),
  chevron: { ...symbol("M0-7 5.5 5 0 2.4-5.5 5z", ROUTE_COLOUR, "#fff") },
};

function paintSymbol(context, { outline, fill, colour, dashes, paint }) {
  if (paint) return paint(context);
  Object.assign(context, { globalAlpha: 1, strokeStyle: colour, fillStyle: fill, lineWidth: 1.1 });
  context.setLineDash(dashes ?? []);
  if (fill) context.fill(outline);
  context.stroke(outline);
}

function symbolSwatch(shape, scale = 1, turn = 0) {
  return swatch((context) => {
    context.scale(scale, scale);
    context.rotate(turn);
    paintSymbol(context, shape);
  });
}

/**
 * A symbol on a canvas, where thousands stay quick. `bearing` turns it, and `size` gives its
 * scale from the pixels that a unit of the plane takes. A `label` appears when those exceed
 * `labelFrom`.
 */
const SymbolMarker = L.CircleMarker.extend({
  options: { radius: 26, bearing: 0, size: () => 1 },

  _updatePath() {
    if (!this._renderer._drawing || this._empty()) return;
    const size = this.options.size(pixelsPerUnit(this._map));
    if (!size) return;
    const context = this._renderer._ctx;
    context.save();
    context.translate(this._point.x, this._point.y);
    context.rotate((this.options.bearing * Math.PI) / 180);
    context.scale(size, size);
    paintSymbol(context, this.options.symbol);
    if (this.options.label && pixelsPerUnit(this._map) > this.options.labelFrom) {
      Object.assign(context, { font: "italic 10px sans-serif", fillStyle: INK });
      context.fillText(this.options.label, 9, 3);
    }
    context.restore();
  },

  _containsPoint(point) {
    return point.distanceTo(this._point) < 8;
  },
});

function pixelsPerUnit(map) {
  const crs = map.options.crs;
  return crs.scale(map.getZoom()) * crs.transformation._a;
}

/** A fill of slanting lines, which Leaflet's canvas takes in place of a colour. */
function hatching(colour, background = "transparent") {
  const context = element("canvas", { width: 8, height: 8 }).getContext("2d");
  Object.assign(context, { fillStyle: background, strokeStyle: colour });
  context.fillRect(0, 0, 8, 8);
  context.stroke(new Path2D("M-1 9 9-1M-1 1 1-1M7 9 9 7"));
  return context.createPattern(context.canvas, "repeat");
}
