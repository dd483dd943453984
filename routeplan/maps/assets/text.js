// Elements, and numbers as people read them. The scripts of this folder share one scope.

const NAUTICAL_MILE = 1852;
const REFERENCES = { ground: "above ground", takeoff: "above take-off", sea: "above sea level" };

/** Children that are strings become text nodes, so that users' names never become markup. */
function element(tag, attributes = {}, ...children) {
  const isSvg = ["svg", "path", "text", "title"].includes(tag);
  const node = isSvg
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) node.setAttribute(name, value);
  }
  node.append(...children.flat().filter(Boolean));
  return node;
}

function number(value, decimals = 0, leastDecimals = 0) {
  const digits = { maximumFractionDigits: decimals, minimumFractionDigits: leastDecimals };
  return (value + 0).toLocaleString("en", digits);
}

/** For depths, which rounding must not make greater. */
function roundedDown(value, decimals) {
  return Math.floor(value * 10 ** decimals + 1e-6) / 10 ** decimals;
}

function count(total, noun) {
  return `${number(total)} ${noun}${total === 1 ? "" : "s"}`;
}

function formatLength(value, unit = "m") {
  if (unit === "m" && value >= 10000) return `${number(value / 1000, 1)} km`;
  if (value > 0 && value < 0.01) return `${value.toPrecision(1)} ${unit}`;
  return `${number(value, value >= 100 ? 0 : value >= 10 ? 1 : 2)} ${unit}`;
}

function formatCourse(degrees) {
  return `${String(Math.round(degrees) % 360).padStart(3, "0")}°`;
}

/** Degrees and minutes. `letters` is "NS" or "EW". */
function formatAngle(degrees, letters, decimals = 3) {
  const wrapped = ((((degrees + 180) % 360) + 360) % 360) - 180;
  const minutes = Number((Math.abs(wrapped) * 60).toFixed(decimals));
  const rest = (minutes % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
  return `${Math.floor(minutes / 60)}°${rest}′${letters[wrapped < 0 ? 1 : 0]}`;
}

function formatPosition(position) {
  const flat =
    position.lat == null
      ? `x ${number(position.x, 2)}, y ${number(position.y, 2)}`
      : `${formatAngle(position.lat, "NS")} ${formatAngle(position.lon, "EW")}`;
  const height = heightOf(position);
  return height == null ? flat : `${flat}, ${number(height, 1)} m up`;
}

function heightOf(position) {
  return position.alt ?? position.z;
}

function formatDuration(seconds) {
  if (seconds < 100) return `${Math.round(seconds)} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** The first of 1, 2, 5, 10, 20, ... (times any power of ten) that is at least `value`. */
function roundStep(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= value);
}

function capitalised(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}
