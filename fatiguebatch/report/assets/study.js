// A study's page. The first figures are drawn at once, and any others when they come into view.

const AT_ONCE = 12;
const { figures, style } = JSON.parse(byId("figures").textContent);
const plots = [...document.querySelectorAll(".plot")];

async function drawAt(at) {
  const { data, layout, height } = figures[at];
  await pause();
  await draw(plots[at], { data, layout: { ...layout, template: { layout: style } } });
  await drawForPaper(plots[at], height);
}

const watcher = new IntersectionObserver(async (entries) => {
  for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
    watcher.unobserve(target);
    await drawAt(plots.indexOf(target));
  }
});

for (const at of plots.slice(0, AT_ONCE).keys()) await drawAt(at);
for (const plot of plots.slice(AT_ONCE)) watcher.observe(plot);
document.body.ariaBusy = "false";
