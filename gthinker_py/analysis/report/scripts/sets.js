// The page of overlapping sets. Past the largest, it holds each vertex's largest set and some of each community's.
const setsPage = {
  columns: [
    figure("Row", (row) => row.number),
    figure("Size", (row) => row.size),
    figure("Density", (row) => row.density, 3),
  ],
  isMember: (vertex) => data.holders[vertex] > 0,
  whereabouts: heldBy,
  show: (row) => [row.facts, `Community ${data.communities[row.index]}.`],

  find(terms, { community, wish }) {
    const total = data.communitySets[community - 1];
    if (total) {
      const own = rows.filter((row) => data.communities[row.index] === community);
      const part = own.length < total ? `, of which this page holds ${grouped(own.length)}` : "";
      return [holdingAll(own, terms)[0], `Community ${community} has ${counted(total, "set")}${part}.`];
    }
    if (terms.length) return holdingAll(rows, terms);
    const largest = data.listed < data.total ? `the ${data.first} ` : "";
    const shown = rows.filter((row) => row.index < data.listed || row === wish);
    return [shown, `Showing ${largest}${counted(data.listed, "set")}. Choose one to draw it.`];
  },
};
