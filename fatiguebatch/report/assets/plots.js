// Drawing figures, for the screen and for paper.

function plotly() {
  if (!window.Plotly) document.head.append(make("script", byId("plotly").textContent));
  return window.Plotly;
}

/** Let the browser show what is ready before the next piece of work. */
const pause = () => new Promise((resume) => setTimeout(resume));

async function draw(element, { data, layout }) {
  // The buttons are named, because Plotly's own choice includes one that uploads the figure.
  const modeBarButtons = [["zoom2d", "pan2d", "resetScale2d", "toImage"]];
  // A finger on a figure scrolls the page, until the zoom button is pressed.
  if (matchMedia("(pointer: coarse)").matches) layout.dragmode = false;
  await plotly().newPlot(element, data, layout, { modeBarButtons, displaylogo: false, responsive: true });
}

/** Put a picture of a drawn figure after it, which takes its place in print. */
async function drawForPaper(element, height) {
  const isHalf = element.matches(".halves > :not(.wide, :last-child:nth-child(odd)) > *");
  const src = await plotly().toImage(element, { format: "svg", width: isHalf ? 470 : 960, height });
  if (element.nextElementSibling?.matches(".paper")) element.nextElementSibling.remove();
  element.after(Object.assign(make("img.paper"), { src, alt: "" }));
}

addEventListener("beforeprint", () => {
  for (const fold of document.querySelectorAll(":is(#inspect, .alert, .doubt, .failed, .plain) details")) fold.open = true;
});
