// The user's own table of vertices: names, colours, and each row's share of each value.
const MOST_SHARES = 8;
const attributes = data.attributes ?? [];
const styling = { name: null, color: null }; // the chosen columns

const valueIn = (column, vertex) => column.values[column.codes[vertex]];
const nameOf = (vertex) => (styling.name && valueIn(styling.name, vertex)) || data.labels[vertex];
// A column's values come by falling number of members.
const colorOfCode = (code) => COLORS[code] ?? GREY;
const colorOfVertex = (vertex) => styling.color && colorOfCode(styling.color.codes[vertex]);

function aboutVertex(vertex) {
  const known = attributes.filter((column) => column.codes[vertex] >= 0);
  return [data.labels[vertex], ...known.map((column) => `${column.name}: ${valueIn(column, vertex)}`)].join("\n");
}

// Pairs of a value's code and its number of members, the most first. Those without a value have the code -1.
function sharesIn(row, column) {
  const counts = new Map();
  for (const vertex of row.members) counts.set(column.codes[vertex], (counts.get(column.codes[vertex]) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || a[0] - b[0]);
}

function addValue(parent, code, text) {
  const item = add(parent, "span", { class: "value" });
  add(item, "span", { class: "key", style: `background: ${colorOfCode(code)}` });
  item.append(text);
}

function showColorKey() {
  const [key, column] = [byId("colors"), styling.color];
  key.replaceChildren();
  key.hidden = !column;
  if (!column) return;
  for (const [code, value] of column.values.slice(0, COLORS.length).entries()) addValue(key, code, value);
  if (column.values.length > COLORS.length) addValue(key, -1, "(other or blank)");
  else if (column.codes.includes(-1)) addValue(key, -1, "(blank)");
}

function showShares(row) {
  const shown = attributes.filter((column) => column === styling.color || !column.isName);
  const list = emptied("shares", shown.length);
  for (const column of shown) {
    const shares = sharesIn(row, column);
    const line = add(list, "div", { class: "share" });
    add(line, "strong", {}, column.name);
    const bar = add(line, "span", { class: "stack" });
    const words = add(line, "span", { class: "hint" });
    for (const [code, count] of shares)
      add(bar, "span", { style: `flex-grow: ${count}; background: ${colorOfCode(code)}` });
    for (const [code, count] of shares.slice(0, MOST_SHARES))
      addValue(words, code, `${column.values[code] ?? "(blank)"} ${Math.round((100 * count) / row.size)}%`);
    if (shares.length > MOST_SHARES) words.append(`and ${counted(shares.length - MOST_SHARES, "other value")}`);
  }
}

// Those with that value: in one column if the term is COLUMN=VALUE, and else in any.
function verticesWith(term) {
  const lower = term.toLowerCase();
  const named = attributes.filter((column) => lower.startsWith(`${column.name.toLowerCase()}=`));
  const found = new Set();
  for (const column of named.length ? named : attributes) {
    const wanted = named.length ? lower.slice(column.name.length + 1).trim() : lower;
    const fits = column.values.map((value) => value.toLowerCase() === wanted);
    column.codes.forEach((code, vertex) => {
      if (fits[code]) found.add(vertex);
    });
  }
  return found;
}
