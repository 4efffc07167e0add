// One row as a network and as a matrix. A picture is as many units wide as it has pixels, so text keeps its size.
const LONGEST_LABEL = 14, SMALLEST_FONT = 4.5, FRINGE_STEP = 13;

const widthOf = (svg) => Math.max(240, svg.getBoundingClientRect().width);

// The font size that fits `room` per label, and the margin that the longest label then needs.
function lettering(vertices, room) {
  const font = Math.min(12.5, room);
  const longest = vertices.reduce((most, vertex) => Math.max(most, data.labels[vertex].length), 0);
  return [font, font < SMALLEST_FONT ? 8 : 0.6 * font * Math.min(LONGEST_LABEL, longest) + 13];
}

function label(parent, vertex, font, marked, attributes) {
  if (font < SMALLEST_FONT) return;
  const name = data.labels[vertex], letters = [...name];
  // Identifiers often differ only at their ends.
  const text = letters.length > LONGEST_LABEL ? [...letters.slice(0, 7), "…", ...letters.slice(-6)].join("") : name;
  const shape = add(parent, "text", { "font-size": font, dy: "0.35em", ...attributes }, text);
  shape.classList.toggle("marked", marked.has(vertex));
  add(shape, "title", {}, name);
}

// The places of the fringe that a picture has room for: those that were searched for, and then the most linked.
function shownFringe(row, marked, room) {
  const places = [...row.vertices.keys()].slice(row.size), isMarked = (place) => marked.has(row.vertices[place]);
  return places.sort((a, b) => isMarked(b) - isMarked(a)).slice(0, room).sort((a, b) => a - b);
}

// The members lie on a circle. The fringe lies on a bow to its right, or below it if the picture is narrow.
function drawNetwork(svg, row, marked, isTaken = () => false) {
  const width = widthOf(svg), size = row.size, below = width < 480;
  const hasFringe = row.vertices.length > size, side = Math.min(width * (hasFringe && !below ? 0.74 : 1), 440);
  const fringe = shownFringe(row, marked, Math.floor((side - 40) / FRINGE_STEP));
  const [fringeFont, fringeMargin] = lettering(fringe.map((place) => row.vertices[place]), 11.5);
  const [font, margin] = lettering(row.members, (1.9 * side) / size);
  const radius = Math.max(side / 5, Math.min(side / 2 - margin - 4, 60 + 12 * size));
  const depth = hasFringe ? fringeMargin + 34 : 0, height = side + (below ? depth : 0);
  const left = below ? width / 2 : Math.max(side / 2 - 10, (width - depth) / 2 - (hasFringe ? 15 : 0));
  const far = (below ? height - side / 2 : Math.min(width - left, side / 2 + depth + 30)) - fringeMargin;
  const points = row.members.map((_, v) => [radius * Math.sin((2 * Math.PI * v) / size), -radius * Math.cos((2 * Math.PI * v) / size)]);
  fringe.forEach((place, rank) => {
    const along = (rank - (fringe.length - 1) / 2) * Math.min(30, (side - 40) / fringe.length), out = far - along ** 2 / (4 * side);
    points[place] = below ? [along, out] : [out, along];
  });
  const at = points.map((point) => point.map((value) => value.toFixed(1)));
  const paths = ["", "", ""], line = Math.min(1.6, 30 / size);
  for (let u = 0; u < size; u++) for (let v = 0; v < u; v++) paths[row.linked(u, v) + row.linked(v, u)] += `M${at[u]}L${at[v]}`;
  const linksOf = (place) => {
    const ends = place < size ? [...row.members.keys(), ...fringe] : [...row.members.keys()];
    const linked = (end) => (end < size && row.linked(end, place)) || (place < size && row.linked(place, end));
    return ends.filter(linked).map((end) => `M${at[place]}L${at[end]}`).join("");
  };
  svg.replaceChildren();
  svg.setAttribute("viewBox", `${-left} ${-side / 2} ${width} ${height}`);
  const crowding = Math.min(1, 9 / Math.sqrt(size * fringe.length + 1));
  add(svg, "path", { class: "fringe", d: fringe.map(linksOf).join(""), "stroke-width": Math.max(0.15, crowding), opacity: 0.25 + 0.3 * crowding });
  add(svg, "circle", { r: radius, fill: "#fff", opacity: Math.min(1, 0.3 + size / 40) });
  add(svg, "path", { class: "present", d: paths[2], "stroke-width": 0.7 * line, opacity: Math.min(0.5, 0.15 + 9 / size) });
  add(svg, "path", { class: "one-way", d: paths[1], "stroke-width": line });
  add(svg, "path", { class: "missing", d: paths[0], "stroke-width": line * Math.min(1.1, 0.5 + 10 / size) });
  const focus = add(svg, "path", { class: "focus", "stroke-width": Math.max(0.6, line) });
  const wanted = [...row.members.keys(), ...fringe].filter((place) => marked.has(row.vertices[place]));
  const rest = () => focus.setAttribute("d", wanted.length === 1 ? linksOf(wanted[0]) : "");
  rest();
  points.forEach(([x, y], place) => {
    const vertex = row.vertices[place], kind = place < size ? "member" : isTaken(vertex) ? "taken" : "fringe";
    const node = add(svg, "g", { class: kind, "data-vertex": vertex });
    node.onmouseenter = () => focus.setAttribute("d", linksOf(place));
    node.onmouseleave = rest;
    const dot = add(node, "circle", { cx: x, cy: y, r: place < size ? Math.min(6.5, (2.6 * radius) / size) : 4.5 });
    add(dot, "title", {}, data.labels[vertex]);
    if (place >= size) return label(node, vertex, fringeFont, marked, { transform: `translate(${x} ${y}) rotate(${below ? 90 : 0})`, x: 9 });
    const way = 2 * place <= size ? 1 : -1, transform = `rotate(${(360 * place) / size - 90 * way})`;
    label(node, vertex, font, marked, { transform, x: way * (radius + 11), "text-anchor": way > 0 ? "start" : "end" });
  });
  return fringe.length;
}

// A line per member, and a column per member and then per vertex of the fringe.
function drawMatrix(svg, row, marked) {
  const width = widthOf(svg), size = row.size;
  const fringe = shownFringe(row, marked, Math.max(20, Math.floor(size / 3))), columns = [...row.members.keys(), ...fringe];
  const span = columns.length + (fringe.length ? 0.5 : 0);
  const [font, margin] = lettering(columns.map((place) => row.vertices[place]), (0.72 * width) / span);
  const step = Math.min(36, (width - margin - 4) / span, (Math.max(440, width) - margin) / size);
  const left = (width - step * span + margin) / 2, offset = (column) => left + (column + (column < size ? 0 : 0.5)) * step;
  const cell = (step * (step < 6 ? 1 : 0.9)).toFixed(2), paths = { present: "", missing: "", fringe: "", self: "" };
  for (let u = 0; u < size; u++) {
    columns.forEach((v, column) => {
      const kinds = v >= size ? ["self", "fringe"] : u === v ? ["self"] : ["missing", "present"];
      paths[kinds[row.linked(u, v)]] += `M${offset(column).toFixed(2)},${(margin + u * step).toFixed(2)}h${cell}v${cell}h-${cell}z`;
    });
  }
  svg.replaceChildren();
  svg.setAttribute("viewBox", `0 0 ${width} ${margin + size * step + 6}`);
  for (const [kind, d] of Object.entries(paths)) add(svg, "path", { class: kind, d });
  columns.forEach((place, column) => {
    const vertex = row.vertices[place];
    if (place < size) label(svg, vertex, font, marked, { x: left - 6, y: margin + (place + 0.45) * step, "text-anchor": "end" });
    label(svg, vertex, font, marked, { transform: `translate(${offset(column) + 0.45 * step} ${margin - 6}) rotate(-90)` });
  });
  return fringe.length;
}
