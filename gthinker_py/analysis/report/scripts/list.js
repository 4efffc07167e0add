// The table of rows, which sorts by any column of figures and shows some pages of them at a time.
const PAGE = 100;
const NAMES_IN_A_LINE = 40;

// A column of figures. `value` gives what it sorts by.
const figure = (name, value, digits = 0) => ({ name, value, digits });
const extraFigures = Object.entries(data.figures ?? {}).map(([name, [digits, values]]) =>
  figure(name, (row) => values[row.index], digits),
);

class List {
  constructor(columns) {
    Object.assign(this, { columns, body: byId("sets").tBodies[0], matches: [], first: 0, end: 0, chosen: null });
    const heading = add(byId("sets").createTHead(), "tr");
    for (const { name } of columns)
      add(add(heading, "th", { class: name.toLowerCase() }), "button", { "data-sort": name }, name);
    add(heading, "th", {}, "Members");
    byId("more").onclick = () =>
      this.lineOf(this.matches[this.end], () => this.extend(this.first, this.end + PAGE)).focus();
    byId("earlier").onclick = () =>
      this.lineOf(this.matches[this.first - 1], () => this.extend(this.first - PAGE, this.end)).focus();
  }

  // `sort` is a column's name, with a minus in front for falling values.
  fill(matches, marked, sort) {
    const [isFalling, column] = [
      sort.startsWith("-"),
      this.columns.find(({ name }) => name === sort.replace(/^-/, "")),
    ];
    const compare = (a, b) => (column.value(a) > column.value(b)) - (column.value(a) < column.value(b));
    Object.assign(this, {
      marked,
      matches: column ? matches.toSorted((a, b) => (isFalling ? -1 : 1) * compare(a, b)) : matches,
    });
    for (const button of document.querySelectorAll("[data-sort]")) {
      button.parentNode.ariaSort =
        button.dataset.sort === column?.name ? (isFalling ? "descending" : "ascending") : null;
    }
    this.extend(0, PAGE);
    this.body.closest(".scroll").scrollTop = 0;
  }

  extend(first, end) {
    Object.assign(this, { first: Math.max(0, first), end: Math.min(end, this.matches.length) });
    this.body.replaceChildren();
    for (const row of this.matches.slice(this.first, this.end)) this.addLine(row);
    byId("earlier").hidden = !this.first;
    byId("more").hidden = this.end >= this.matches.length;
    this.highlight();
  }

  addLine(row) {
    const line = add(this.body, "tr", { "data-number": row.number, tabindex: -1 });
    for (const { name, value, digits } of this.columns) {
      add(
        line,
        "td",
        { class: name.toLowerCase() },
        typeof value(row) === "number" ? value(row).toFixed(digits) : (value(row) ?? ""),
      );
    }
    const cell = add(line, "td");
    const found = row.vertices.filter((vertex) => this.marked.has(vertex));
    const shown = [...found, ...row.members.filter((vertex) => !this.marked.has(vertex))].slice(0, NAMES_IN_A_LINE);
    shown.forEach((vertex, place) => {
      if (place) cell.append(", ");
      if (place >= found.length) cell.append(nameOf(vertex));
      else
        add(
          cell,
          "mark",
          row.vertices.indexOf(vertex) < row.size ? {} : { class: "fringe", title: "In the fringe" },
          nameOf(vertex),
        );
    });
  }

  // `makeRoom` is called if the row has no line yet.
  lineOf(row, makeRoom) {
    const place = this.matches.indexOf(row);
    if (place < this.first || place >= this.end) makeRoom(place);
    return this.body.rows[place - this.first];
  }

  choose(row) {
    this.chosen = row;
    if (row) {
      const line = this.lineOf(row, (place) => this.extend(place - PAGE / 2, place + PAGE / 2));
      const scroll = this.body.closest(".scroll");
      const top = line.getBoundingClientRect().top - scroll.getBoundingClientRect().top;
      if (top < line.offsetHeight || top + line.offsetHeight > scroll.clientHeight)
        scroll.scrollTop += top - scroll.clientHeight / 2;
    }
    this.highlight();
  }

  highlight() {
    for (const line of this.body.rows)
      line.classList.toggle("selected", Number(line.dataset.number) === this.chosen?.number);
    offerStop(this.body, this.body.querySelector(".selected"));
  }
}
