// Pictures with a line for each member: against the other vertices, and against a ring's items.
const LEAST_CELL = 14;
const LARGEST_CELL = 36;

// `headings` write the columns' names, `cellKind` gives a cell's class, and `aboutCell` its tooltip.
function drawGrid(svg, names, room, { headings, top, firstApart, cellKind, aboutCell }) {
  const { size } = names.row;
  const left = names.width(upTo(size)) + 10;
  const span = headings.length + (firstApart < headings.length ? 0.5 : 0);
  const step = Math.max(LEAST_CELL, Math.min(LARGEST_CELL, (room - left - 4) / span, Math.max(400 - top, 260) / size));
  const offset = (column) => left + (column + (column < firstApart ? 0 : 0.5)) * step;
  const [side, paths] = [(0.9 * step).toFixed(1), new Map()];
  for (let member = 0; member < size; member++) {
    names.write(svg, member, { x: left - 6, y: top + (member + 0.45) * step, "text-anchor": "end" });
    for (let column = 0; column < headings.length; column++) {
      const kind = cellKind(member, column);
      const square = `M${offset(column).toFixed(1)},${(top + member * step).toFixed(1)}h${side}v${side}h-${side}z`;
      paths.set(kind, (paths.get(kind) ?? "") + square);
    }
  }
  for (const [kind, d] of paths) add(svg, "path", { class: kind, d });
  headings.forEach((write, column) => {
    write({ transform: `translate(${offset(column) + 0.45 * step} ${top - 6}) rotate(-90)` });
  });
  const tipAt = (x, y) => {
    const member = Math.floor((y - top) / step);
    const column = upTo(headings.length).find((each) => x >= offset(each) && x < offset(each) + step);
    return member >= 0 && member < size && column !== undefined ? aboutCell(member, column) : "";
  };
  return { box: [0, 0, left + span * step + 4, top + size * step + 4], tipAt };
}

function drawMatrix(svg, row, marked, room) {
  const [names, weightOf] = [new Lettering(row, marked), row.weigher()];
  const fringe = shownFringe(row, marked, Math.max(20, Math.floor(row.size / 3)));
  const places = [...upTo(row.size), ...fringe];
  const drawn = drawGrid(svg, names, room, {
    headings: places.map((place) => (placing) => names.write(svg, place, placing)),
    top: names.width(places) + 10,
    firstApart: row.core,
    cellKind(member, column) {
      if (column >= row.size) return row.linked(member, places[column]) ? "fringe" : "self";
      if (member === column) return "self";
      return row.linked(member, column) ? `present strength-${strengthOf(weightOf(member, column))}` : "missing";
    },
    aboutCell(member, column) {
      const [one, other] = [member, places[column]].map((place) => nameOf(row.vertices[place]));
      if (member === column) return one;
      const weight = column < row.size ? weightOf(member, column) : Number.NaN;
      const state = row.linked(member, places[column]) ? "linked" : "not linked";
      return `${one} ${data.directed && column < row.size ? "to" : "and"} ${other}: ${state}${Number.isNaN(weight) ? "" : `, weight ${rounded(weight)}`}`;
    },
  });
  return {
    ...drawn,
    note: fringe.length < row.vertices.length - row.size ? `${fringe.length} of the fringe are drawn.` : "",
  };
}
