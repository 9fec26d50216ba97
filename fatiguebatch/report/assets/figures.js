// The report's figures, from the templates of figures.toml and overview.toml.

/** A part of a template, with each "$name" replaced by its series. */
function filled(part, series) {
  if (Array.isArray(part)) return part.map((value) => filled(value, series));
  if (typeof part === "object") {
    const entries = Object.entries(part).map(([key, value]) => [key, filled(value, series)]);
    return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
  }
  return typeof part === "string" && part.startsWith("$") ? series[part.slice(1)] : part;
}

/** The figure, or null where the series give it nothing to show. */
function figureOf(name, series) {
  const figure = filled(index.templates.figures[name], series);
  figure.data = figure.data.filter((trace) => trace.x && trace.y);
  figure.layout.template = { layout: index.templates.style };
  return figure.data.length ? { ...figure, name } : null;
}

function figuresOf(series) {
  return Object.keys(index.templates.figures).map((name) => figureOf(name, series)).filter(Boolean);
}

function frame({ name, title, caption }, kind = "figure.card") {
  const plot = make("div.plot");
  plot.dataset.figure = name;
  return make(kind, make("figcaption", make("h3", title), make("p", caption)), plot);
}

async function drawMap() {
  const figure = figureOf("map", index.map);
  const element = byId("map");
  if (!figure) return;
  byId("map-card").hidden = false;
  element.style.height = `${figure.layout.height}px`;
  element.style.minWidth = `${Math.min(150 + 115 * index.map.machines.length, 1200)}px`;
  await pause();
  await draw(element, figure);
  element.on("plotly_click", ({ points }) => {
    const [row, column] = points[0].pointNumber;
    const place = index.map.places[row][column];
    if (place >= 0) location.hash = addressOf(place);
  });
  await drawForPaper(element, figure.layout.height);
}

/** A card that draws the subject that is chosen in its list. */
async function startGallery(card) {
  const [choices, list, body] = [index.galleries[card.id], card.querySelector("select"), card.lastElementChild];
  list.append(...choices.map(({ name }) => new Option(name)));
  async function choose() {
    const { series, facts } = choices[list.selectedIndex];
    const figures = figuresOf(series);
    for (const plot of body.querySelectorAll(".js-plotly-plot")) plotly().purge(plot);
    body.replaceChildren(...figures.map((one) => frame(one, "figure")), ...(facts ? [pairs(facts)] : []));
    for (const [at, plot] of [...body.querySelectorAll(".plot")].entries()) {
      await pause();
      if (!plot.isConnected) return;
      if (plot.clientWidth < 420) figures[at].data[0].marker.showscale = false;
      await draw(plot, figures[at]);
      plot.on("plotly_click", ({ points: [{ customdata }] }) => {
        if (customdata >= 0) location.hash = addressOf(customdata);
      });
      await drawForPaper(plot, 290);
    }
  }
  list.onchange = choose;
  await choose();
}

let overviewDrawn;

async function drawOverview() {
  overviewDrawn ??= (async () => {
    await drawMap();
    for (const card of document.querySelectorAll(".gallery")) await startGallery(card);
  })();
  await overviewDrawn;
  // The window may have changed while a sheet hid the figures.
  for (const plot of byId("overview").querySelectorAll(".js-plotly-plot")) {
    if (plot.offsetParent) plotly().Plots.resize(plot);
  }
}
