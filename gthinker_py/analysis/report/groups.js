// The page of groups. They are disjoint, so a search for several vertices finds the groups of any of them.
const MOST_CHIPS = 60, CLOSEST = 8;
const groupOf = new Int32Array(data.labels.length).fill(-1);
for (const row of rows) for (const vertex of row.members) groupOf[vertex] = row.index;

function whereabouts(vertex, matches) {
  const own = groupOf[vertex], others = matches.length - (own >= 0);
  const fringes = others === 1 ? `group ${matches.at(-1).index + 1}` : counted(others, "group");
  const roles = [own >= 0 && `a member of group ${own + 1}`, others && `in the fringe of ${fringes}`];
  return `${data.labels[vertex]} is ${roles.filter(Boolean).join(", and ")}.`;
}

function showFringe(row, marked, most) {
  const list = byId("fringe"), places = shownFringe(row, marked, most), left = row.vertices.length - row.size - places.length;
  list.replaceChildren();
  list.parentNode.hidden = !places.length;
  for (const place of places) {
    const vertex = row.vertices[place], button = chip(list, vertex, marked), home = groupOf[vertex];
    button.classList.add(home < 0 ? "fringe" : "taken");
    button.title = `Links to ${row.linksTo(place)} of the ${row.size} members${home < 0 ? "" : `. A member of group ${home + 1}`}.`;
  }
  if (left) add(list, "button", { class: "link" }, `and ${grouped(left)} more`).onclick = () => showFringe(row, marked, Infinity);
}

function showClosest(row) {
  const list = byId("closest"), closest = linksOfGroup(row.index).slice(0, CLOSEST);
  list.replaceChildren();
  list.parentNode.hidden = !closest.length;
  for (const [other, edges] of closest) {
    const button = add(list, "button", { class: "chip", "data-group": other });
    add(button, "span", { class: "key round", style: `background: ${colorOf(other)}` });
    button.append(`Group ${other + 1} `);
    add(button, "small", {}, counted(edges, LINK));
  }
}

const kind = {
  figures: (row) => [row.index + 1, row.size, row.density, row.vertices.length - row.size],
  title: (row) => `Group ${row.index + 1}: ${counted(row.size, "vertex", "vertices")}`,

  find(wanted, { marked }) {
    if (!wanted.length) return [rows, "Choose a group on the map or in the list."];
    const homes = new Set([...marked].map((vertex) => groupOf[vertex]));
    const matches = rows.filter((row) => row.vertices.some((vertex) => marked.has(vertex)));
    matches.sort((a, b) => homes.has(b.index) - homes.has(a.index));
    if (!marked.size) return [matches, `No group or fringe ${rows.length < data.total ? "on this page " : ""}has such a vertex.`];
    if (marked.size === 1) return [matches, whereabouts([...marked][0], matches)];
    return [matches, `${grouped(marked.size)} vertices match, in or around ${counted(matches.length, "group")}.`];
  },

  show(row, { matches, marked }) {
    map.show(row?.index ?? -1, matches === rows ? null : new Set(matches.map((each) => each.index)));
    if (!row) return;
    const fringe = row.vertices.length - row.size;
    const drawn = byId("matrix").hasAttribute("hidden")
      ? drawNetwork(byId("network"), row, marked, (vertex) => groupOf[vertex] >= 0)
      : drawMatrix(byId("matrix"), row, marked);
    byId("facts").textContent =
      `${row.facts} ${fringe ? `Fringe of ${grouped(fringe)}` : "No fringe"}${drawn < fringe ? `, with ${drawn} drawn` : ""}.` +
      (unproven.has(row.index) ? " Not proven largest." : "");
    showFringe(row, marked, MOST_CHIPS);
    showClosest(row);
  },
};

const tabs = document.querySelectorAll("[data-picture]");
for (const tab of tabs) {
  tab.onclick = () => {
    for (const each of tabs) {
      each.setAttribute("aria-pressed", each === tab);
      byId(each.dataset.picture).toggleAttribute("hidden", each !== tab);
    }
    kind.show(view.chosen, view);
  };
}
