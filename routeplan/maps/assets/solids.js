// The faces of the 3D view. Corners are [x, y, z] in metres from the middle of the view.

const MOST_SOLIDS = 5000;
const SOLID_COLOURS = {
  ground: [233, 234, 224],
  terrain: [226, 228, 200],
  solid: [226, 229, 233],
  zone: [181, 48, 155],
};

const shaded = (colour, light) => colour.map((channel) => channel * light);

/** Walls and a roof, lit from the north-west. A point becomes a post, and a line a fence. */
function prismFaces(shape, place, base, top, postWidth) {
  const [colour, opacity] = isZone(shape) ? [SOLID_COLOURS.zone, 0.13] : [SOLID_COLOURS.solid, 1];
  let rings = shape.paths.map((path) => path.map(place));
  if (shape.dimension === 0) {
    const [x, y] = rings[0][0];
    const offsets = [
      [1, 0],
      [0, 1],
      [-1, 0],
      [0, -1],
      [1, 0],
    ];
    rings = [offsets.map(([dx, dy]) => [x + dx * postWidth, y + dy * postWidth])];
  }
  const faces = rings.flatMap((ring) =>
    ring.slice(1).map((q, i) => {
      const p = ring[i];
      const light = 0.7 + 0.12 * Math.cos(2 * Math.atan2(q[1] - p[1], q[0] - p[0]) - 0.6);
      const corners = [
        [...p, base],
        [...q, base],
        [...q, top],
        [...p, top],
      ];
      return { rings: [corners], colour: shaded(colour, light), opacity };
    }),
  );
  const lid = (z) => ({ rings: rings.map((ring) => ring.map((p) => [...p, z])), colour, opacity });
  if (shape.dimension !== 1) faces.push(lid(top), ...(opacity < 1 ? [lid(base)] : []));
  return faces;
}

/** The obstacles nearest to the line through `points`, cut off some way above the heights that matter. */
function obstacleFaces(hazards, points, place, { low, high, size }) {
  const distance = ({ paths: [[corner]] }) =>
    Math.min(
      ...points.map((end, i) =>
        L.LineUtil.pointToSegmentDistance(corner, points[i - 1] ?? end, end),
      ),
    );
  const near = hazards
    .map((shape) => [isZone(shape) ? 0 : distance(shape), shape])
    .sort((a, b) => a[0] - b[0])
    .slice(0, MOST_SOLIDS)
    .map(([, shape]) => shape);
  const tallest = near.reduce((most, { ceiling = low }) => Math.max(most, ceiling), low);
  const lid = Math.max(high + 0.15 * (high - low), Math.min(tallest, high + 3 * (high - low)));
  return near.flatMap((shape) => {
    const [base, top] = [Math.max(shape.floor ?? low, low), Math.min(shape.ceiling ?? lid, lid)];
    return top > base ? prismFaces(shape, place, base, top, size / 600) : [];
  });
}

/** Two triangles for each cell of the grid whose corners are known, shaded by their slope. */
function terrainFaces(corners, side) {
  const cells = corners.map((_, i) => i).filter((i) => (i + 1) % side && i + side < corners.length);
  return cells.flatMap((i) => {
    const [a, b, c, d] = [i, i + 1, i + side + 1, i + side].map((index) => corners[index]);
    if ([a, b, c, d].some((corner) => corner[2] == null)) return [];
    const east = (b[2] + c[2] - a[2] - d[2]) / (2 * (b[0] - a[0]));
    const north = (c[2] + d[2] - a[2] - b[2]) / (2 * (d[1] - a[1]));
    const colour = shaded(SOLID_COLOURS.terrain, 0.88 + 0.17 * Math.tanh(5 * (east - north)));
    return [
      [a, b, c],
      [a, c, d],
    ].map((ring) => ({ rings: [ring], colour, opacity: 1 }));
  });
}

function flatGround(outline, place, height) {
  const rings = [outline.map((point) => [...place(point), height])];
  return [{ rings, colour: SOLID_COLOURS.ground, opacity: 1 }];
}
