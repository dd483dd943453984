// The page's side of plane.py and shapes.py: positions, the flat plane, and packed geometry.

const EARTH_RADIUS = 6378137;
const DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const DIGIT_VALUES = new Uint8Array(128).map((_, code) =>
  DIGITS.indexOf(String.fromCharCode(code)),
);

function decodeIntegers(text) {
  const values = [];
  let [value, scale] = [0, 1];
  for (let i = 0; i < text.length; i++) {
    const digit = DIGIT_VALUES[text.charCodeAt(i)];
    value += (digit & 31) * scale;
    scale *= 32;
    if (digit < 32) {
      values.push(value % 2 ? -(value + 1) / 2 : value / 2);
      value = 0;
      scale = 1;
    }
  }
  return values;
}

class Plane {
  constructor(crs, { georeferenced, meridian, y_down, step }) {
    Object.assign(this, { crs, georeferenced, meridian, step, flip: y_down ? -1 : 1 });
    this.unit = y_down ? "px" : "m";
  }

  latLng = (point) => this.crs.unproject(point);

  bounds(corners) {
    return L.latLngBounds(corners.map((corner) => this.latLng(L.point(corner))));
  }

  /** A position's point, on the copy of the world that is nearest to the longitude `near`. */
  point(position, near = this.meridian) {
    if (!this.georeferenced) return L.point(position.x, this.flip * position.y);
    const lon = position.lon + 360 * Math.round((near - position.lon) / 360);
    return this.crs.project(L.latLng(position.lat, lon));
  }

  path(positions) {
    let near = this.meridian;
    return positions.map((position) => {
      const point = this.point(position, near);
      near = this.latLng(point).lng;
      return point;
    });
  }

  position(latLng) {
    if (!this.georeferenced) return { x: latLng.lng, y: this.flip * latLng.lat };
    return { lat: latLng.lat, lon: latLng.wrap().lng };
  }

  /** Units of the plane to one metre on the ground. */
  stretch(point) {
    return this.georeferenced ? Math.cosh(point.y / EARTH_RADIUS) : 1;
  }

  decodePoints(text, step = this.step) {
    const steps = decodeIntegers(text);
    const points = [];
    for (let i = 0, x = 0, y = 0; i < steps.length; i += 2) {
      x += steps[i];
      y += steps[i + 1];
      points.push(L.point(x * step, y * step));
    }
    return points;
  }

  /** Shapes, each with its `dimension`, its `paths` of points and its properties. */
  decodeSheet(sheet) {
    if (!sheet) return [];
    const points = this.decodePoints(sheet.points);
    let end = 0;
    const paths = decodeIntegers(sheet.sizes).map((size) => points.slice(end, (end += size)));
    const parts = decodeIntegers(sheet.parts);
    const shapes = [];
    for (let i = 0, next = 0; i < parts.length; i += 3) {
      const own = paths.slice(next, (next += parts[i + 1]));
      shapes.push({ ...sheet.properties[parts[i + 2]], dimension: parts[i], paths: own });
    }
    return shapes;
  }
}

/** The corners of a box with `room` on every side. */
function paddedOutline({ min, max }, room) {
  const [low, high] = [min.subtract([room, room]), max.add([room, room])];
  return [low, L.point(high.x, low.y), high, L.point(low.x, high.y)];
}
