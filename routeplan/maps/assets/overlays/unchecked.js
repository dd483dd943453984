// The stretches of a passage that no chart vouches for, such as canals.

const UNCHECKED = { color: "#e8590c", weight: 4, dashArray: "1 7" };

OVERLAYS.unchecked = (view, stretches) => {
  const layers = stretches.flatMap(({ title, line }) => {
    const path = view.plane.path(line.map(([lon, lat]) => ({ lon, lat })));
    const draw = (style) => shapeLayer(view, { dimension: 1, paths: [path] }, style, "route");
    const middle = view.plane.latLng(path[path.length >> 1]);
    const marker = pin(middle, "finding warning", "!", { zIndexOffset: 400, keyboard: false });
    return [
      draw({ color: "#fff", weight: 6.5 }),
      draw(UNCHECKED),
      told(marker, "Not checked", capitalised(title)),
    ];
  });
  view.legend.add("Not checked", layers, { keys: [[styleSwatch(UNCHECKED)]] });
};
