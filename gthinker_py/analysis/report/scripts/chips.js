// The lists of vertices and of related rows beneath the picture.
const MOST_CHIPS = 60;

function chip(parent, vertex, marked) {
  const button = add(parent, "button", { class: "chip", "data-vertex": vertex, title: aboutVertex(vertex) });
  if (styling.color) add(button, "span", { class: "key round", style: `background: ${colorOfVertex(vertex)}` });
  button.append(nameOf(vertex));
  button.classList.toggle("marked", marked.has(vertex));
  return button;
}

function showMembers(row, marked) {
  const [core, rest] = [emptied("members", true), byId("rest") && emptied("rest", row.core < row.size)];
  row.members.forEach((vertex, place) => {
    chip(place < row.core ? core : rest, vertex, marked);
  });
}

function showFringe(row, marked, most = MOST_CHIPS) {
  const places = shownFringe(row, marked, most);
  const [list, left] = [emptied("fringe", places.length), row.vertices.length - row.size - places.length];
  for (const place of places) {
    const [button, home] = [chip(list, row.vertices[place], marked), data.homes[row.vertices[place]]];
    button.classList.add(home ? "taken" : "fringe");
    button.title += `\nLinks to ${row.linksTo(place)} of the ${row.size} members${home ? `. A member of group ${home}` : ""}.`;
  }
  if (!left) return;
  add(list, "button", { class: "link" }, `and ${grouped(left)} more`).onclick = () => {
    showFringe(row, marked, Infinity);
    offerStop(list, list.children[most]);
    list.children[most].focus();
  };
}

// The rows with most in common with this one, of which some may not be on the page.
function showClosest(row, amount) {
  const [closest, total] = [data.closest[row.index], data.neighbors[row.index]];
  const list = emptied("closest", total);
  for (const [other, count] of closest) {
    const item =
      other < rows.length
        ? add(list, "button", { "data-number": other + 1 })
        : add(list, "span", { title: "Not on this page" });
    item.className = "chip";
    add(item, "span", { class: "key round", style: `background: ${other < rows.length ? colorOfRow(other) : GREY}` });
    item.append(`${data.title} ${other + 1} `);
    add(item, "small", {}, amount(count));
  }
  if (total > closest.length) add(list, "span", { class: "hint" }, `and ${grouped(total - closest.length)} more`);
}
