// The address chooses what is shown: a fleet's overview or one sheet; for a few logs, both.

let overviewScroll = 0;
let shownPlace = -1;

async function show() {
  const address = location.hash;
  const asked = placeOf(address);
  const place = index.isFleet || !places.length ? asked : Math.max(asked, 0);
  document.body.ariaBusy = "true";
  if (shownPlace < 0) overviewScroll = scrollY;
  shownPlace = place;
  if (place < 0) {
    closeSheet();
    byId("overview").hidden = false;
    scrollTo(0, overviewScroll);
    await drawOverview();
  } else {
    await openSheet(place, () => {
      byId("overview").hidden = index.isFleet;
      if (asked < 0) return;
      byId("sheet").querySelector("h2").focus({ preventScroll: true });
      if (index.isFleet) scrollTo(0, 0);
      else byId("sheet").scrollIntoView();
    });
  }
  if (address === location.hash) document.body.ariaBusy = "false";
}

history.scrollRestoration = "manual";
addEventListener("hashchange", show);
startTable();
await show();
