// A depth buffer in plain JavaScript. It hides what lies behind, exactly, and needs no graphics card.

class Raster {
  constructor(width, height) {
    Object.assign(this, { width, height, image: new ImageData(width, height) });
    this.depths = new Float32Array(width * height).fill(Infinity);
  }

  /** Fill a flat face, given as rings of [x, y, depth]. One with an `opacity` hides nothing. */
  fill(rings, colour, opacity = 1) {
    let [top, bottom, left, right] = [Infinity, -Infinity, Infinity, -Infinity];
    for (const [x, y] of rings[0]) {
      [top, bottom] = [Math.min(top, y), Math.max(bottom, y)];
      [left, right] = [Math.min(left, x), Math.max(right, x)];
    }
    if (right < 0 || left > this.width) return;
    const last = Math.min(bottom, this.height);
    for (let row = Math.max(Math.ceil(top), 0); row < last; row++) {
      const cuts = cutsAtRow(rings, row);
      for (let i = 1; i < cuts.length; i += 2)
        this.span(row, cuts[i - 1], cuts[i], colour, opacity);
    }
  }

  span(row, [from, near], [to, far], [red, green, blue], opacity) {
    const { depths, width } = this;
    const pixels = this.image.data;
    const slope = (far - near) / (to - from);
    const last = Math.min(to, width);
    for (let x = Math.max(Math.ceil(from), 0); x < last; x++) {
      const at = row * width + x;
      const depth = near + (x - from) * slope;
      if (depth > depths[at]) continue;
      if (opacity === 1) depths[at] = depth;
      const behind = (pixels[4 * at + 3] / 255) * (1 - opacity);
      const share = opacity / (opacity + behind);
      pixels[4 * at] += (red - pixels[4 * at]) * share;
      pixels[4 * at + 1] += (green - pixels[4 * at + 1]) * share;
      pixels[4 * at + 2] += (blue - pixels[4 * at + 2]) * share;
      pixels[4 * at + 3] = 255 * (opacity + behind);
    }
  }

  /** Whether no solid face is in front of this point. Depths are in pixels, as x and y are. */
  shows([x, y, depth]) {
    if (x < 0 || y < 0 || x >= this.width || y >= this.height) return true;
    return depth - 2 < this.depths[Math.floor(y) * this.width + Math.floor(x)];
  }
}

/** Where a row of pixels cuts the rings, as [x, depth] from the left. */
function cutsAtRow(rings, row) {
  const cuts = [];
  for (const ring of rings) {
    for (let i = 0, p = ring.at(-1); i < ring.length; p = ring[i++]) {
      const q = ring[i];
      if (p[1] <= row === q[1] <= row) continue;
      const share = (row - p[1]) / (q[1] - p[1]);
      cuts.push([p[0] + share * (q[0] - p[0]), p[2] + share * (q[2] - p[2])]);
    }
  }
  return cuts.sort((a, b) => a[0] - b[0]);
}
