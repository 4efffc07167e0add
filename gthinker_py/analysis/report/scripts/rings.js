// What ties a group of a projection together, and how a group has changed since the previous result.
const TIME_LINE_STEP = 26;
const itemsOf = (row) => data.rings.items[row.index];
const itemName = (item) => `${item.kind} ${item.item}`;
const timeText = (seconds) => new Date(1000 * seconds).toISOString().slice(0, 19).replace("T", " ");

function aboutItems(row) {
  const [shown, all] = [itemsOf(row).length, data.rings.counts[row.index]];
  if (!shown && all) return `This page has no room for its ${counted(all, "item")}.`;
  return shown < all ? `The ${shown} strongest of ${grouped(all)} items are shown.` : "";
}

function drawItems(svg, row, marked, room) {
  const [names, items] = [new Lettering(row, marked), itemsOf(row)];
  const texts = shortened(items.map(itemName));
  const drawn = drawGrid(svg, names, room, {
    headings: items.map((item, column) => (placing) => addText(svg, texts[column], itemName(item), placing)),
    top: widest(texts) + 10,
    firstApart: items.length,
    cellKind: (member, column) => (items[column].places.includes(member) ? "present strength-3" : "self"),
    aboutCell(member, column) {
      const act = items[column].places.indexOf(member);
      const when = act >= 0 && items[column].times ? `, first at ${timeText(items[column].times[act])}` : "";
      return `${nameOf(row.vertices[member])} ${act < 0 ? "does not hold" : "holds"} ${itemName(items[column])}${when}`;
    },
  });
  return { ...drawn, note: aboutItems(row) };
}

// A line for each item, and a dot for each act of a member on it.
function drawTimeLine(svg, row, marked, room) {
  const items = itemsOf(row).toSorted((a, b) => a.times[0] - b.times[0]);
  if (!items.length) return { box: [0, 0, room, TIME_LINE_STEP], note: aboutItems(row) };
  const [first, last] = [items[0].times[0], Math.max(...items.map((item) => item.times.at(-1)))];
  const texts = shortened(items.map(itemName));
  const left = widest(texts) + 16;
  const [length, bottom] = [Math.max(300, room - left - 12), (items.length + 0.5) * TIME_LINE_STEP];
  items.forEach((item, line) => {
    const y = (line + 0.7) * TIME_LINE_STEP;
    addText(svg, texts[line], itemName(item), { x: left - 12, y, "text-anchor": "end" });
    add(svg, "path", { class: "axis", d: `M${left},${y}h${length}` });
    item.times.forEach((time, act) => {
      const [place, x] = [item.places[act], left + length * (last > first ? (time - first) / (last - first) : 0.5)];
      const vertex = row.vertices[place];
      // Each member has its own height, so that a burst shows how many acted.
      const dot = add(svg, "circle", {
        class: "act",
        cx: x,
        cy: y + 16 * ((place + 0.5) / row.size - 0.5),
        r: marked.has(vertex) ? 5 : 3,
      });
      if (styling.color) dot.style.setProperty("--own", colorOfVertex(vertex));
      add(dot, "title", {}, `${nameOf(vertex)}, ${timeText(time)}`);
    });
  });
  addText(svg, timeText(first), "UTC", { x: left, y: bottom + 6 });
  addText(svg, timeText(last), "UTC", { x: left + length, y: bottom + 6, "text-anchor": "end" });
  const thinned = data.rings.isThinned ? " Of one member's many acts on an item, only some are drawn." : "";
  return { box: [0, 0, left + length + 12, bottom + 18], note: `Times are in UTC. ${aboutItems(row)}${thinned}` };
}

function showEvidence(row) {
  const lines = emptied("evidence", itemsOf(row).length);
  for (const item of itemsOf(row)) {
    const line = add(lines, "tr");
    add(line, "td", { title: itemName(item) }, itemName(item));
    const members = item.together < item.members ? `${item.together} of ${item.members}` : item.members;
    for (const figure of [members, item.expected.toPrecision(2), grouped(item.holders), item.surprise.toFixed(1)])
      add(line, "td", {}, figure);
  }
}

function showChanges(row) {
  const { id, status, joined, left } = data.changes[row.index];
  const lines = emptied("changes", true);
  const states = { new: "is new", same: "has the same members as before", changed: "has changed" };
  add(lines, "p", {}, `The group with id ${id} ${states[status]}.`);
  if (status === "changed" && joined.length) add(lines, "p", {}, `Joined: ${joined.join(", ")}`);
  if (left.length) add(lines, "p", {}, `Left: ${left.join(", ")}`);
}
