// The page of groups. They are disjoint, so a search for several vertices finds the groups of any of them.
const groupsPage = {
  columns: [
    figure("Group", (row) => row.number),
    ...extraFigures,
    figure("Size", (row) => row.size),
    figure("Density", (row) => row.density, 3),
    ...(extraFigures.length > 1 ? [] : [figure("Fringe", (row) => row.vertices.length - row.size)]),
  ],
  isMember: (vertex) => data.homes[vertex] > 0,

  whereabouts(vertex) {
    const [home, fringes] = [data.homes[vertex], data.fringes[vertex]];
    const listed = rows.filter((row) => row.vertices.includes(vertex, row.size));
    const others = fringes === 1 && listed.length ? `group ${listed[0].number}` : counted(fringes, "group");
    const roles = [home && `a member of group ${home}`, fringes && `in the fringe of ${others}`].filter(Boolean);
    const isUnlisted = home > rows.length || listed.length < fringes;
    const more = isUnlisted ? ` This page lists only the first ${counted(rows.length, "group")}.` : "";
    return `${data.labels[vertex]} is ${roles.join(", and ") || IN_NO_ROW}.${more}`;
  },

  find(terms, { marked }) {
    if (!terms.length) return [rows, "Choose a group on the map or in the list."];
    const homes = new Set([...marked].map((vertex) => data.homes[vertex]));
    const matches = rows.filter((row) => row.vertices.some((vertex) => marked.has(vertex)));
    return [matches.sort((a, b) => homes.has(b.number) - homes.has(a.number)), ""];
  },

  show(row, marked) {
    showFringe(row, marked);
    showClosest(row, (edges) => counted(edges, LINK));
    if (data.rings) showEvidence(row);
    if (data.changes) showChanges(row);
    const fringe = row.vertices.length - row.size;
    const scores = extraFigures
      .filter(({ digits }) => digits)
      .map(({ name, value, digits }) => `${name} ${value(row)?.toFixed(digits)}.`);
    const proof = unproven.has(row.index) ? "Not proven largest." : "";
    return [row.facts, fringe ? `Fringe of ${grouped(fringe)}.` : "No fringe.", ...scores, proof];
  },
};
