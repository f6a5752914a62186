// The card of the selected design, the comparison of pinned ones, and the table of designs.

const MOST_PINNED = 3;
const MOST_LISTED = 100;
const sorting = { column: null, descending: false };

function roleOf(row) {
  const { outcome, designs } = state;
  if (row === outcome.winner) return outcome.untouched ? "Winner" : "Winner with your changes";
  if (row === designs.row && outcome.untouched) return designs.role;
  if (row === designs.row && designs.is_feasible && data.objectives.length === 1) return "The study's winner";
  if (!designs.defined[row]) return "Cannot exist";
  if (!outcome.isFeasible[row]) return "Misses a requirement";
  return outcome.front.includes(row) ? "On the front" : designs.met.length ? "Meets the requirements" : "Another design";
}

function cautions(row) {
  const known = state.designs.warnings[row];
  if (row === state.designs.row && data.objectives.length === 1) return known.length ? [element("li", {}, ["See the top of the page."])] : [];
  if (known) return known.map((at) => element("li", {}, [data.texts[at]]));
  return data.can_warn ? [element("li", { className: "unchecked" }, ["This design was not checked for the models' warnings."])] : [];
}

function showCard(row) {
  byId("card").hidden = row === null;
  if (row === null) return;
  const tests = requirementTests();
  const lines = data.view.main.flatMap((at) => {
    const column = state.designs.columns[at];
    const fails = column.tested_by.some((requirement) => !tests[requirement](row));
    return [element("dt", {}, [column.label]), element("dd", { className: fails ? "fail" : "" }, [column.text(column.values[row]) + (fails ? " \u2717" : "")])];
  });
  byId("card").dataset.row = row;
  byId("role").textContent = roleOf(row);
  byId("selected").replaceChildren(...lines);
  byId("cautions").replaceChildren(...cautions(row));
  const isPinned = state.pinned.includes(row);
  byId("pin").textContent = isPinned ? "Unpin" : "Pin to compare";
  byId("pin").disabled = !isPinned && state.pinned.length >= MOST_PINNED;
}

function togglePin(row) {
  state.pinned = state.pinned.includes(row) ? state.pinned.filter((each) => each !== row) : [...state.pinned, row];
  draw();
}

function showComparison() {
  const { pinned, designs } = state;
  byId("comparison").hidden = !pinned.length;
  const headings = pinned.map((row, at) => element("span", {}, [
    `${at + 1}. ${roleOf(row)} `,
    element("button", { className: "on-screen", ariaLabel: `Unpin design ${at + 1}`, onclick: () => (togglePin(row), byId("pin").focus()) }, ["\u00d7"]),
  ]));
  const lines = data.view.main.map((at) => {
    const column = designs.columns[at];
    const values = pinned.map((row) => column.values[row]);
    const cells = values.map((value) => element("span", {}, [column.text(value), element("small", {}, [column.change(value, values[0])])]));
    return Object.assign(tableRow("td", [column.label, ...cells]), { className: new Set(values).size > 1 ? "differs" : "" });
  });
  const warnings = tableRow("td", ["Warnings", ...pinned.map((row) => `${designs.warnings[row]?.length ?? (data.can_warn ? "not checked" : 0)}`)]);
  byId("compared").replaceChildren(element("thead", {}, [tableRow("th", ["", ...headings])]), element("tbody", {}, [...lines, warnings]));
}

function listedRows() {
  const { outcome, designs } = state;
  const front = data.objectives.length > 1 || !data.trades.length ? outcome.front : frontAlong(Math.max(0, tradeInView()));
  const leader = outcome.winner ?? (outcome.untouched ? designs.row : null);
  const chosen = { front, feasible: outcome.allowed, all: designs.rows.filter((row) => outcome.shown[row]) }[byId("listed").value];
  return inTableOrder([...new Set([...chosen, ...(leader === null ? [] : [leader])])]);
}

const filteredRows = () => state.designs.rows.filter((row) => state.outcome.shown[row] && state.designs.defined[row]);

function inTableOrder(rows) {
  const { designs } = state;
  const key = sorting.column === null ? designs.ranks[0] : designs.columns[sorting.column].values;
  rows.sort((a, b) => Number.isNaN(key[a]) - Number.isNaN(key[b]) || (key[a] > key[b]) - (key[a] < key[b]));
  return sorting.descending ? rows.reverse() : rows;
}

function showTable() {
  if (!byId("table").open) return;
  const rows = listedRows();
  const start = clamp(rows.indexOf(state.selected) - MOST_LISTED / 2, 0, sorting.column === null ? Math.max(0, rows.length - MOST_LISTED) : 0);
  const listed = rows.slice(start, start + MOST_LISTED);
  for (const row of [state.outcome.winner, state.selected]) if (rows.includes(row) && !listed.includes(row)) listed.push(row);
  const body = byId("designs").tBodies[0];
  const hadFocus = body.contains(document.activeElement);
  body.replaceChildren(...listed.map((row) => {
    const isFocal = listed.includes(state.selected) ? row === state.selected : row === listed[0];
    const cells = data.view.main.map((at) => state.designs.columns[at]).map((column) => column.number(column.values[row]));
    const line = tableRow("td", [element("button", { tabIndex: isFocal ? 0 : -1 }, [roleOf(row)]), ...cells]);
    line.dataset.row = row;
    return Object.assign(line, { className: row === state.selected ? "selected" : "", onclick: () => select(row) });
  }));
  const line = body.querySelector(".selected");
  if (hadFocus) line?.querySelector("button").focus();
  else if (line) body.closest(".scroll").scrollTop = line.offsetTop - 150;
  const some = listed.length < rows.length ? `; ${listed.length} are listed here` : "";
  byId("listed-count").textContent = `${counted(rows.length, "design")}${some}.`;
}

function sortBy(column, heading) {
  sorting.descending = sorting.column === column && !sorting.descending;
  sorting.column = column;
  for (const other of heading.parentElement.children) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sorting.descending ? "descending" : "ascending");
  showTable();
}

// Every design that the filters keep. In the study's own names and units, with every digit, so that `evaluate --designs` reads it.
function download() {
  const quoted = (value) => (typeof value === "string" ? `"${value.replace(/"/g, '""')}"` : value);
  const field = (column, value) => column.cells?.[value] ?? (Number.isNaN(value) ? "" : Number.isFinite(value) ? value : value > 0 ? "inf" : "-inf");
  const columns = state.designs.columns.filter((column) => column.csv);
  const lines = inTableOrder(filteredRows()).map((row) =>
    [...state.designs.setting, ...columns.map((column) => field(column, column.values[row])), state.outcome.isFeasible[row] ? "yes" : "no"]);
  const text = [[...data.swept_headers, ...columns.map((column) => column.csv), "meets_requirements_shown"], ...lines].map((line) => line.map(quoted).join(",") + "\n");
  element("a", { href: URL.createObjectURL(new Blob(text, { type: "text/csv" })), download: "designs.csv" }).click();
}

function wireTables() {
  const headings = data.view.main.map((at) => {
    const heading = element("th");
    heading.append(element("button", { onclick: () => sortBy(at, heading) }, [state.designs.columns[at].heading]));
    return heading;
  });
  byId("designs").tHead.rows[0].append(...headings);
  byId("designs").tBodies[0].onkeydown = ({ key, target }) => {
    const next = target.closest("tr")[{ ArrowDown: "nextElementSibling", ArrowUp: "previousElementSibling" }[key]];
    if (next) select(+next.dataset.row);
    return !next;
  };
  byId("listed").onchange = byId("table").ontoggle = showTable;
  byId("download").onclick = download;
  byId("pin").onclick = () => togglePin(state.selected);
}
