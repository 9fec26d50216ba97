// A detail's sheet. Its data is unpacked, and its figures are drawn, only when it is opened.

function heading(place) {
  const at = view.matching.indexOf(place);
  const step = (text, to) => to !== undefined && link("a.button", addressOf(to), text);
  const title = make("h2", make("b", table.machines[place]), " ", make("bdi", table.details[place]));
  title.tabIndex = -1;
  const about = [table.types[place], index.isFleet && table.channels[place], table.curves[place]];
  return make(
    "div.heading",
    title,
    make("small", about.filter(Boolean).join(" · ")),
    table.marks[place].map(markChip),
    index.isFleet &&
      make(
        "nav.screen",
        link("a.button", "#", "Back to the fleet"),
        step("‹ Previous", view.matching[at - 1]),
        step("Next ›", view.matching[at + 1]),
      ),
  );
}

/** What a reader must know before the numbers. */
function warnings({ error, alerts, doubts, cautions }) {
  const said = ([words, code]) => [make("p", prose(words)), code && make("pre", code)];
  const box = (mark, title, lines) => make(`section.card.remarks${mark}`, make("h3", title), lines.map(said));
  if (error) return box(".failed", "No result", [[error]]);
  return [
    alerts.length && box(".alert", "Alert", alerts.map((line) => [line])),
    doubts.length && box(".doubt", "Check before you trust these numbers", cautions),
    !doubts.length && cautions.length && box("", "Notes", cautions),
  ];
}

function tiles(headline) {
  const tile = ([name, value, remark]) =>
    make("div.tile", make("h2", name), make("strong", value), make("p", remark));
  return make("div.tiles", headline.map(tile));
}

function health(place, findings) {
  if (!table.flags[place].length) return card("Health", make("p.empty", "No check raised a flag."));
  const chip = (flag) => flagChip(flag, table.doubts[place].includes(flag));
  const flags = table.flags[place].map((flag) => make("p", chip(flag), " ", index.meanings[flag]));
  const headings = ["Latest findings", "Log", "Channel", ""].map((text) => make("th", text));
  const rows = findings.map(([kind, log, channel, text]) => [chip(kind), log, channel, prose(text)].map((one) => make("td", one)));
  return make("section.card.remarks", make("h3", "Health"), flags, rows.length && grid(headings, rows));
}

const BRIEF = "To keep this page small, only the more urgent details have figures. For this one's, run `fatiguebatch report` with `--machine`, `--detail` and `--output`.";

let opening = 0; // counts the sheets asked for, so that a slow one gives way to the next

function closeSheet() {
  opening++;
  for (const plot of byId("sheet").querySelectorAll(".js-plotly-plot")) plotly().purge(plot);
  byId("sheet").replaceChildren();
  byId("sheet").hidden = true;
}

async function openSheet(place, whenShown) {
  const mine = ++opening;
  const sheet = await loadSheet(place);
  if (mine !== opening) return;
  closeSheet();
  opening = mine;
  const figures = figuresOf(sheet.series ?? {});
  const settings = sheet.settings && card("Settings behind the number", pairs(sheet.settings));
  const [worst, drawSignal] = sheet.worst ? worstEvents(sheet) : [null, () => {}];
  const body = sheet.error
    ? settings
    : [
        tiles(sheet.headline),
        figures.length && make("div.halves", figures.map((figure) => frame(figure))),
        worst,
        health(place, sheet.health ?? []),
        sheet.facts ? make("div.halves", card("Numbers", pairs(sheet.facts)), settings) : make("p.card", prose(BRIEF)),
      ];
  byId("sheet").append(...[heading(place), warnings(sheet), body].flat().filter(Boolean));
  byId("sheet").hidden = false;
  whenShown();

  const plots = [...byId("sheet").querySelectorAll(".halves .plot")];
  const steps = [
    ...plots.map((plot, at) => () => draw(plot, figures[at])),
    drawSignal,
    ...plots.map((plot) => () => drawForPaper(plot, 290)),
  ];
  for (const step of steps) {
    await pause();
    if (mine !== opening) return;
    await step();
  }
}
