// The search, the list and the chosen row. `kind`, from sets.js or groups.js, says what matches and what is shown.
const PAGE = 100;
const view = { matches: [], marked: new Set(), community: 0, shown: 0, chosen: null };
const body = byId("sets").tBodies[0];

function filter(wish) {
  const wanted = parseQuery(byId("search").value);
  view.marked = new Set(wanted.flatMap((vertices) => [...vertices]));
  [view.matches, byId("status").textContent] = kind.find(wanted, view);
  byId("clear").hidden = !wanted.length && !view.community;
  listFrom(0);
  choose(wish ?? view.matches[0] ?? null);
}

function listFrom(start) {
  body.replaceChildren();
  view.shown = start;
  showMore();
  body.closest(".scroll").scrollTop = 0;
}

function showMore() {
  for (const row of view.matches.slice(view.shown, (view.shown += PAGE))) {
    const line = add(body, "tr", { "data-index": row.index, tabindex: 0 });
    for (const value of kind.figures(row)) add(line, "td", {}, value);
    const cell = add(line, "td"), found = row.vertices.filter((vertex) => view.marked.has(vertex));
    [...found, ...row.members.filter((vertex) => !view.marked.has(vertex))].slice(0, 40).forEach((vertex, place) => {
      if (place) cell.append(", ");
      if (place >= found.length) cell.append(data.labels[vertex]);
      else add(cell, "mark", row.vertices.indexOf(vertex) < row.size ? {} : { class: "fringe", title: "In the fringe" }, data.labels[vertex]);
    });
    line.classList.toggle("selected", row === view.chosen);
  }
  byId("more").hidden = view.shown >= view.matches.length;
}

function choose(row) {
  view.chosen = row;
  for (const line of body.rows) line.classList.toggle("selected", Number(line.dataset.index) === row?.index);
  byId("details").hidden = !row;
  byId("title").textContent = row ? kind.title(row) : "Nothing matches";
  byId("facts").textContent = "";
  byId("members").replaceChildren();
  for (const vertex of row?.members ?? []) chip(byId("members"), vertex, view.marked);
  kind.show(row, view);
}

function chip(parent, vertex, marked) {
  const button = add(parent, "button", { class: "chip", "data-vertex": vertex }, data.labels[vertex]);
  button.classList.toggle("marked", marked.has(vertex));
  return button;
}

function narrow(query, community, wish) {
  byId("search").value = query;
  view.community = community;
  filter(wish);
}

// Choose a row from outside the list, and bring its line into view.
function jumpTo(row) {
  if (view.matches.includes(row)) choose(row);
  else narrow("", 0, row);
  const place = view.matches.indexOf(row), scroll = body.closest(".scroll");
  if (!body.querySelector(".selected")) listFrom(place - (place % PAGE));
  scroll.scrollTop = body.querySelector(".selected").offsetTop - scroll.clientHeight / 2;
  byId("clear").hidden &&= view.shown === body.rows.length;
}

async function download() {
  const packed = Uint8Array.from(atob(byId("table").textContent), (letter) => letter.charCodeAt(0));
  const text = await new Response(new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"))).blob();
  const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: "vertices.csv" }).click();
}

function activate({ target }) {
  const line = target.closest("tbody tr"), { vertex } = target.closest("[data-vertex]")?.dataset ?? {};
  const { group } = target.closest("[data-group]")?.dataset ?? {};
  const reveal = (id) => byId(id).scrollIntoView({ block: "nearest" });
  if (line) {
    choose(rows[line.dataset.index]);
    reveal("title");
  } else if (vertex || target.matches(".vertex") || target.dataset.community) {
    const community = Number(target.dataset.community ?? 0);
    narrow(community ? "" : vertex ? typed[vertex] : target.textContent, community);
    reveal("search");
  } else if (group) jumpTo(rows[group]);
  else if (target.id === "clear") narrow("", 0);
  else if (target.id === "more") showMore();
  else if (target.id === "download") download();
}

document.addEventListener("click", activate);
byId("sets").addEventListener("keydown", (event) => event.key === "Enter" && activate(event));
byId("search").addEventListener("input", () => filter());
window.addEventListener("resize", () => kind.show(view.chosen, view));
filter();
