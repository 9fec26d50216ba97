// Figures, from the templates of figures.toml.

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

function plotly() {
  if (!window.Plotly) document.head.append(make("script", byId("plotly").textContent));
  return window.Plotly;
}

/** Let the browser show what is ready before the next piece of work. */
const pause = () => new Promise((resume) => setTimeout(resume));

async function draw(element, { data, layout }) {
  // The buttons are named, because Plotly's own choice includes one that uploads the figure.
  const modeBarButtons = [["zoom2d", "pan2d", "resetScale2d", "toImage"]];
  await plotly().newPlot(element, data, layout, { modeBarButtons, displaylogo: false, responsive: true });
}

/** Put a picture of a drawn figure after it, which takes its place in print. */
async function drawForPaper(element, width, height) {
  const src = await plotly().toImage(element, { format: "svg", width, height });
  element.after(Object.assign(make("img.paper"), { src, alt: "" }));
}

async function drawMap() {
  const figure = figureOf("map", index.map);
  const element = byId("map");
  if (!figure) return;
  if (!byId("map-card").hidden) {
    // The window may have changed while a sheet hid the map.
    if (element.data) plotly().Plots.resize(element);
    return;
  }
  byId("map-card").hidden = false;
  element.style.height = `${figure.layout.height}px`;
  await pause();
  await draw(element, figure);
  element.on("plotly_click", ({ points }) => {
    const [row, column] = points[0].pointNumber;
    const place = index.map.places[row][column];
    if (place >= 0) location.hash = addressOf(place);
  });
  await drawForPaper(element, 960, figure.layout.height);
}
