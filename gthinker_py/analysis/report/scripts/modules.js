// The page of modules. Each row lists its core first.
const modulesPage = {
  columns: [
    figure("Module", (row) => row.number),
    ...extraFigures,
    figure("Size", (row) => row.size),
    figure("Core", (row) => row.core),
  ],
  isMember: (vertex) => data.holders[vertex] > 0,
  whereabouts: heldBy,
  find: (terms) => (terms.length ? holdingAll(rows, terms) : [rows, "Choose a module on the map or in the list."]),

  show(row) {
    showClosest(row, (shared) => `shares ${grouped(shared)}`);
    return [`Score ${extraFigures[0].value(row).toFixed(3)}.`, row.facts];
  },
};
