// What the user has chosen. It lives in the address, so that Reload and Back keep it.
const kind = { groups: groupsPage, modules: modulesPage, sets: setsPage }[data.kind];
const NOTHING_CHOSEN = { query: "", community: "", row: "", sort: "", picture: "", name: "", color: "" };
const [list, picture] = [new List(kind.columns), new Picture()];
const map = data.links ? new RowMap(byId("map"), (row) => goTo(row.number)) : null;
const view = { state: NOTHING_CHOSEN, listedFor: null, marked: new Set(), matching: null, width: innerWidth };

function showList(state, wish) {
  for (const role of ["name", "color"]) {
    styling[role] = attributes.find((column) => column.name === state[role]) ?? null;
    if (byId(role)) byId(role).value = styling[role]?.name ?? "";
  }
  if (attributes.length) showColorKey();
  const terms = parseQuery(state.query);
  view.marked = new Set(terms.flatMap((term) => [...term.vertices]));
  const [matches, summary] = kind.find(terms, { marked: view.marked, community: Number(state.community), wish });
  const isNarrowed = terms.length > 0 || state.community !== "";
  view.matching = isNarrowed ? new Set(matches.map((row) => row.index)) : null;
  if (byId("search").value !== state.query) byId("search").value = state.query;
  byId("status").textContent = [...terms.map((term) => sentenceAbout(term, kind)), summary].join(" ").trim();
  byId("clear").hidden = !isNarrowed;
  list.fill(matches, view.marked, state.sort);
}

function showRow(row) {
  list.choose(row);
  map?.show(row?.index ?? -1, view.matching);
  byId("details").hidden = !row;
  byId("title").textContent = row
    ? `${data.title} ${row.number}: ${counted(row.size, "vertex", "vertices")}`
    : "Nothing matches";
  byId("facts").textContent = row ? kind.show(row, view.marked).join(" ").trim() : "";
  if (!row) return;
  showMembers(row, view.marked);
  showShares(row);
  picture.show(row, view.marked, view.state.picture);
  offerStops();
}

function show(state) {
  const wish = rowByNumber.get(Number(state.row));
  const listedFor = JSON.stringify({ ...state, row: "", picture: "" });
  if (listedFor !== view.listedFor || (wish && !list.matches.includes(wish))) showList(state, wish);
  Object.assign(view, { state, listedFor });
  showRow(list.matches.includes(wish) ? wish : (list.matches[0] ?? null));
}

// Typing replaces the last step of the history, if that was typed too.
function change(changes, isTyped = false) {
  const state = { ...view.state, ...changes };
  const address = `#${new URLSearchParams(Object.entries(state).filter(([, value]) => value !== ""))}`;
  show(state);
  if (isTyped && history.state?.isTyped) history.replaceState({ isTyped }, "", address);
  else if (address !== (location.hash || "#")) history.pushState({ isTyped }, "", address);
}

function showAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  show(Object.fromEntries(Object.keys(NOTHING_CHOSEN).map((name) => [name, given.get(name) ?? ""])));
}

// In a narrow window, the chosen row is drawn below the list.
function revealRow() {
  const { top } = byId("chosen").getBoundingClientRect();
  if (top < -100 || top > innerHeight / 2) byId("chosen").scrollIntoView();
}

function goTo(number) {
  const row = rowByNumber.get(number);
  if (!row) {
    const exists = Number.isInteger(number) && number >= 1 && number <= data.total;
    byId("status").textContent = exists
      ? `This page does not hold ${data.noun} ${number}.`
      : `There is no such ${data.noun}: they run from 1 to ${grouped(data.total)}.`;
    view.listedFor = null; // so that the next step replaces this answer
    return;
  }
  change({ row: String(number), ...(list.matches.includes(row) ? {} : { query: "", community: "" }) });
  revealRow();
}

function narrowTo(query, community) {
  if (picture.isEnlarged) picture.enlarge(false);
  change({ query, community, row: "" });
  byId("search").focus();
}

function activate({ target }) {
  const source = target.closest("[data-number], [data-vertex], [data-community], [data-sort], [data-picture]");
  const { number, vertex, community, sort, picture: name } = source?.dataset ?? {};
  if (number) {
    goTo(Number(number));
    if (!source.isConnected) byId("title").focus({ preventScroll: true });
  } else if (vertex || community) narrowTo(vertex ? typed[vertex] : "", community ?? "");
  else if (sort) change({ sort: view.state.sort === `-${sort}` ? sort : `-${sort}`, row: "" });
  else if (name) change({ picture: name });
}

document.addEventListener("click", activate);
onEnter(list.body, activate);
byId("search").oninput = ({ target }) => change({ query: target.value, row: "" }, true);
onEnter(byId("search"), () => list.chosen && revealRow());
onEnter(byId("number"), ({ target }) => goTo(Number(target.value.replaceAll(",", ""))));
byId("clear").onclick = () => narrowTo("", "");
byId("download")?.addEventListener("click", download);
for (const role of attributes.length ? ["name", "color"] : [])
  byId(role).onchange = ({ target }) => change({ [role]: target.value });
window.addEventListener("popstate", showAddress);
// A phone changes the height as it scrolls, which must not undo a zoom.
window.addEventListener("resize", () => {
  if (view.width !== innerWidth || picture.isEnlarged) showRow(list.chosen);
  view.width = innerWidth;
});
showAddress();
