// A sheet's worst cycles, and the signal around the one that is chosen.

/** The series of the figure `signal` for one cycle, or null where the store has kept nothing. */
function signalOf({ signals, signal_title }, cycle) {
  const series = {};
  for (const [at, side] of ["start", "end"].entries()) {
    const [step, ...values] = signals[2 * cycle + at];
    const middle = (values.length - 1) / 2;
    if (Number.isNaN(values[middle])) continue;
    series[`${side}_times`] = values.map((_, sample) => (sample - middle) * (step || 1));
    series[`${side}_values`] = values;
    series[`${side}_reversal`] = [values[middle]];
    series[`${side}_title`] = `${step ? "Seconds" : "Samples"} from its ${side}`;
  }
  return Object.keys(series).length ? { ...series, signal_title } : null;
}

function noSignal(isPoint) {
  const why = isPoint ? "The signal is not kept for points." : "The store has no signal around these cycles.";
  return make("p.asides", prose(`${why} \`fatiguebatch inspect LOG --plot FILE.html\` draws the log.`));
}

/** The card, and a function that draws the first cycle's signal once the card is on the page. */
function worstEvents(sheet) {
  const unit = sheet.unit;
  const worst = sheet.worst.map((row) => row.with(-1, signalOf(sheet, row.at(-1))));
  if (!worst.length) return [card("Worst cycles", make("p.empty", "No cycle was counted.")), () => {}];
  const reversal = ([time, log, row]) =>
    make("td", time, make("small", make("bdi", log), `, row ${row.toLocaleString("en")}`));
  const headings = [
    [`Range, ${unit}`, `Mean, ${unit}`, "Cycles", "Of the logged damage, %"].map((text) => make("th.number", text)),
    ["From", "To", ""].map((text) => make("th", text)),
  ];
  const cells = worst.map(([range, mean, count, share, start, end, isSuspect, signal]) => [
    [range, mean, count, share].map((text) => make("td.number", text)),
    reversal(start),
    reversal(end),
    make("td", isSuspect && make("span.mark.doubt", "Suspect"), signal && make("button.screen", "Signal")),
  ]);
  const list = grid(headings, cells);
  list.classList.add("cycles");
  const rows = [...list.querySelectorAll("tbody tr")];
  const first = worst.findIndex((cycle) => cycle.at(-1));
  if (first < 0) return [card("Worst cycles", list, noSignal(sheet.is_point)), () => {}];

  const figure = frame({ name: "signal", ...index.templates.figures.signal }, "figure.signal");
  const plot = figure.lastElementChild;
  async function choose(at) {
    const [range, , , , , , , signal] = worst[at];
    rows.forEach((row, other) => row.classList.toggle("chosen", other === at));
    figure.querySelector("h3").textContent = `The signal around the cycle of ${range} ${unit}`;
    await draw(plot, figureOf("signal", signal));
    await drawForPaper(plot, 240);
  }
  rows.forEach((row, at) => {
    if (!worst[at].at(-1)) return;
    row.classList.add("traced");
    row.onclick = () => {
      figure.scrollIntoView({ block: "nearest" });
      choose(at);
    };
  });
  return [card("Worst cycles", figure, list), () => choose(first)];
}
