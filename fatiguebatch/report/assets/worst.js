// A sheet's worst cycles, and the signal around the one that is chosen.

/** The card, and a function that draws the first cycle's signal once the card is on the page. */
function worstEvents({ worst, unit, no_signal }) {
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
  const rows = [...list.querySelectorAll("tbody tr")];
  const first = worst.findIndex((cycle) => cycle.at(-1));
  if (first < 0) return [card("Worst cycles", list, make("p.asides", prose(no_signal))), () => {}];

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
