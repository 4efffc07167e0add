// A row as a network. The members lie on a circle, with a gap around any core, and the fringe on a bow to its right.
const LINE_STEP = 14;
const MOST_IN_THE_BOW = 30;

function networkLayout(row, fringe, names, room) {
  const margin = names.width(upTo(row.size)) + 14;
  const depth = fringe.length ? names.width(fringe) + 44 : 0;
  const gap = row.core < row.size ? Math.max(1, row.size / 12) : 0;
  const slots = row.size + 2 * gap;
  const roomy = Math.min((Math.min(room - depth, 460) - 2 * margin) / 2, 60 + 12 * row.size);
  const radius = Math.max(roomy, 50, (slots * LINE_STEP) / (2 * Math.PI));
  const reach = radius + margin;
  const height = Math.max(2 * reach, (fringe.length + 1) * LINE_STEP);
  const turns = upTo(row.size).map((place) => (place + (place < row.core ? 0 : gap)) / slots);
  const points = turns.map((turn) => [radius * Math.sin(2 * Math.PI * turn), -radius * Math.cos(2 * Math.PI * turn)]);
  fringe.forEach((place, rank) => {
    const along = (rank - (fringe.length - 1) / 2) * Math.min(30, height / (fringe.length + 1));
    points[place] = [reach + 32 - (96 * along ** 2) / height ** 2, along];
  });
  return { radius, turns, points, box: [-reach, -height / 2, 2 * reach + depth, height] };
}

function drawEdges(svg, row, at, line) {
  const weightOf = row.weigher();
  const paths = { present: ["", "", "", ""], oneWay: "", missing: "" };
  for (let u = 0; u < row.size; u++) {
    for (let v = 0; v < u; v++) {
      const [ways, segment] = [row.linked(u, v) + row.linked(v, u), `M${at[u]}L${at[v]}`];
      if (ways === 2) paths.present[strengthOf(weightOf(u, v))] += segment;
      else paths[ways ? "oneWay" : "missing"] += segment;
    }
  }
  // Where most pairs are missing, red would hide the edges.
  const faint = data.kind === "modules" && row.density < 0.7 ? 0.35 : 1;
  add(svg, "path", {
    class: "missing",
    d: paths.missing,
    opacity: faint,
    "stroke-width": line * Math.min(1.1, 0.5 + 10 / row.size) * faint,
  });
  paths.present.forEach((d, strength) => {
    const [width, opacity] = weights ? [0.5 + 0.6 * strength, 0.5 + 0.4 * strength] : [0.7, 1];
    add(svg, "path", {
      class: "present",
      d,
      "stroke-width": width * line,
      opacity: opacity * Math.min(0.5, 0.15 + 9 / row.size),
    });
  });
  add(svg, "path", { class: "one-way", d: paths.oneWay, "stroke-width": line });
}

function drawNetwork(svg, row, marked, room) {
  const { size } = row;
  const names = new Lettering(row, marked);
  const fringe = shownFringe(row, marked, MOST_IN_THE_BOW);
  const { radius, turns, points, box } = networkLayout(row, fringe, names, room);
  const at = points.map((point) => point.map((value) => value.toFixed(1)));
  const linksOf = (place) => {
    const isLinked = (end) => (end < size && row.linked(end, place)) || (place < size && row.linked(place, end));
    return [...upTo(size), ...fringe]
      .filter(isLinked)
      .map((end) => `M${at[place]}L${at[end]}`)
      .join("");
  };
  const [line, crowding] = [Math.min(1.6, 30 / size), Math.min(1, 9 / Math.sqrt(size * fringe.length + 1))];
  add(svg, "path", {
    class: "fringe",
    d: fringe.map(linksOf).join(""),
    "stroke-width": Math.max(0.15, crowding),
    opacity: 0.25 + 0.3 * crowding,
  });
  add(svg, "circle", { r: radius, fill: "#fff", opacity: Math.min(1, 0.3 + size / 40) });
  drawEdges(svg, row, at, line);
  const focus = add(svg, "path", { class: "focus", "stroke-width": Math.max(0.6, line) });
  const wanted = [...upTo(size), ...fringe].filter((place) => marked.has(row.vertices[place]));
  const rest = () => focus.setAttribute("d", wanted.length === 1 ? linksOf(wanted[0]) : "");
  rest();
  points.forEach(([x, y], place) => {
    const vertex = row.vertices[place];
    const outside = data.homes?.[vertex] ? "taken" : "fringe";
    const node = add(svg, "g", {
      class: place < row.core ? "member" : place < size ? "outer" : outside,
      "data-vertex": vertex,
    });
    node.onmouseenter = () => focus.setAttribute("d", linksOf(place));
    node.onmouseleave = rest;
    const dot = add(node, "circle", { cx: x, cy: y, r: place < size ? 6 : 4.5 });
    add(dot, "title", {}, aboutVertex(vertex));
    if (place >= size) {
      names.write(node, place, { x: x + 9, y });
      return;
    }
    if (styling.color) dot.style.setProperty("--own", colorOfVertex(vertex));
    const way = turns[place] <= 0.5 ? 1 : -1;
    names.write(node, place, {
      transform: `rotate(${360 * turns[place] - 90 * way})`,
      x: way * (radius + 11),
      "text-anchor": way > 0 ? "start" : "end",
    });
  });
  return { box, note: fringe.length < row.vertices.length - size ? `${fringe.length} of the fringe are drawn.` : "" };
}
