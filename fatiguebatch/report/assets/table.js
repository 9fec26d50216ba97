// The table of details. It is sorted and filtered as numbers; only the rows shown are elements.

const PAGE = 25; // rows
const SEVERITY = { alert: 32, overdue: 16, due: 8, soon: 4, failed: 2, doubt: 1 };
const natural = new Intl.Collator("en", { numeric: true });
const places = table.details.map((_, place) => place);

const columns = [
  index.isFleet && {
    title: "Machine",
    keys: table.machines,
    cell: (place) => make("td", make("b", table.machines[place])),
  },
  {
    title: index.isFleet ? "Detail" : "Channel",
    keys: table.details,
    cell: (place) => make("td", link("a", addressOf(place), table.details[place])),
  },
  ...table.columns.map(({ title, keys, texts }) => ({
    title,
    keys,
    isNumber: true,
    cell: (place) => make("td.number", texts[place]),
  })),
  {
    title: "Status",
    keys: table.marks.map((marks) => -marks.reduce((sum, mark) => sum + SEVERITY[mark], 0)),
    cell: (place) => make("td", table.marks[place].map(markChip), flagChips(place)),
  },
].filter(Boolean);

const searchable = places.map((place) =>
  ["machines", "details", "types", "channels", "curves", "flags"]
    .map((key) => table[key][place])
    .join(" ")
    .toLowerCase(),
);

/** `matching` holds the places that pass the filters, in the order chosen. */
const view = { column: null, direction: 1, limit: PAGE, matching: places };

function markChip(mark) {
  return make(`span.mark.${mark}`, index.marks[mark]);
}

function flagChip(flag, isDoubt) {
  const chip = make(isDoubt ? "span.flag.doubt" : "span.flag", flag);
  return Object.assign(chip, { title: index.meanings[flag] ?? "" });
}

function flagChips(place) {
  const flags = table.flags[place].filter((flag) => flag !== "failed");
  return flags.map((flag) => flagChip(flag, table.doubts[place].includes(flag)));
}

/** What is unknown comes last, in either direction. */
function compare(first, second) {
  const [a, b] = [view.column.keys[first], view.column.keys[second]];
  if (a === null || b === null) return (a === null) - (b === null);
  return view.direction * (typeof a === "string" ? natural.compare(a, b) : (a > b) - (a < b));
}

function select() {
  const words = byId("search").value.toLowerCase().split(/\s+/);
  const standing = byId("standing").value;
  const stands = (marks) => (standing === "none" ? !marks.length : marks.includes(standing));
  view.matching = places.filter(
    (place) =>
      (!standing || stands(table.marks[place])) &&
      words.every((word) => searchable[place].includes(word)),
  );
  if (view.column) view.matching.sort(compare);
  showRows(PAGE);
}

function showRows(limit) {
  view.limit = limit;
  const rows = view.matching.slice(0, limit).map((place) => {
    const row = make("tr", columns.map((column) => column.cell(place)));
    row.onclick = () => {
      if (getSelection().isCollapsed) location.hash = addressOf(place);
    };
    return row;
  });
  byId("details").tBodies[0].replaceChildren(...rows);
  const [shown, matching, all] = [rows, view.matching, places].map((some) => some.length.toLocaleString("en"));
  byId("shown").textContent =
    matching === all ? `${shown} of ${all} shown` : `${shown} of ${matching} matching shown, among ${all}`;
  byId("paging").hidden = shown === matching;
}

function sortBy(column, heading) {
  view.direction = view.column === column ? -view.direction : 1;
  view.column = column;
  for (const other of heading.parentNode.children) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", view.direction > 0 ? "ascending" : "descending");
  select();
}

function startTable() {
  const headings = columns.map((column) => {
    const heading = make(column.isNumber ? "th.number" : "th", make("button", column.title));
    heading.onclick = () => sortBy(column, heading);
    return heading;
  });
  byId("details").tHead.append(make("tr", headings));
  byId("search").oninput = byId("standing").onchange = select;
  byId("more").onclick = () => showRows(view.limit + 4 * PAGE);
  byId("all").onclick = () => showRows(Infinity);
  select();
}
