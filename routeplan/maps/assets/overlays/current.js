// Arrows along the route: the current or the wind that the vehicle meets when it is there.

const CURRENT_COLOUR = "#087f8c";
const CURRENT_ARROW = "M-1.3 0V-17H-5L0-27 5-17H1.3V0z";

OVERLAYS.current = (view, { kind, arrows }) => {
  const { plane, legend } = view;
  const fastest = Math.max(...arrows.map((arrow) => arrow.knots), 0.01);
  const known = symbol(CURRENT_ARROW, CURRENT_COLOUR, "#fff");
  const assumed = symbol(CURRENT_ARROW, "#fff", CURRENT_COLOUR);
  const markers = arrows.map(
    (arrow) =>
      new SymbolMarker(plane.latLng(plane.point(arrow)), {
        ...legend.level("corridor"),
        symbol: arrow.assumed ? assumed : known,
        bearing: arrow.set,
        size: () => (arrow.knots ? 0.4 + (1.1 * arrow.knots) / fastest : 0),
        radius: 44,
        describe: () =>
          `${capitalised(kind)} setting ${formatCourse(arrow.set)} at ${number(arrow.knots, 1, 1)} kn, ` +
          `${new Date(arrow.time * 1000).toISOString().slice(11, 16)} UTC` +
          (arrow.assumed ? " (assumed)" : ""),
      }),
  );
  const key = (shape, text) => [
    swatch((context) => {
      context.translate(-10, 0);
      context.rotate(Math.PI / 2);
      context.scale(0.75, 0.75);
      paintSymbol(context, shape);
    }),
    text,
  ];
  const keys = [key(known, `up to ${number(fastest, 1, 1)} kn`)];
  if (arrows.some((arrow) => arrow.assumed)) keys.push(key(assumed, "assumed: no value there"));
  legend.add(`${capitalised(kind)} when passing`, markers, { keys });
};
