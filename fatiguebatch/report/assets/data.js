// The page's data. _packing.py describes a pack.

const DAY = 86_400_000; // ms

async function unpack(element) {
  const packed = Uint8Array.from(atob(element.textContent), (letter) => letter.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const whole = await new Response(stream).arrayBuffer();
  const length = new DataView(whole).getUint32(0, true);
  const planes = new Uint8Array(whole, 4 + length);
  const count = planes.length / 4;
  const values = new Float32Array(count);
  const bytes = new Uint8Array(values.buffer);
  for (let plane = 0; plane < 4; plane++) {
    for (let at = 0; at < count; at++) bytes[4 * at + plane] = planes[plane * count + at];
  }
  const slice = (start, size) => Array.from(values.subarray(start, start + size));
  const text = new TextDecoder().decode(new Uint8Array(whole, 4, length));
  return JSON.parse(text, (_, value) => {
    if (!value?.$array) return value;
    const [start, isDays, rows, columns] = value.$array;
    if (isDays) return slice(start, rows).map((day) => new Date(day * DAY).toISOString().slice(0, 10));
    if (columns === undefined) return slice(start, rows);
    return Array.from({ length: rows }, (_, row) => slice(start + row * columns, columns));
  });
}

/** All but the sheets. A detail is known by its place in the table, where the most urgent is 0. */
const index = await unpack(byId("index"));
const table = index.table;

async function loadSheet(place) {
  const slot = index.slots[place];
  const pack = document.querySelectorAll("script.pack")[Math.floor(slot / index.packSize)];
  return (await unpack(pack))[slot % index.packSize];
}

/** A link by name, so that a bookmark still holds in tomorrow's report. */
function addressOf(place) {
  const names = [table.machines[place], table.details[place]];
  return `#${names.map((name) => encodeURIComponent(name.toWellFormed?.() ?? name)).join("/")}`;
}

/** The place that an address names, or -1. */
function placeOf(address) {
  try {
    const [machine, detail] = address.slice(1).split("/").map(decodeURIComponent);
    return table.details.findIndex((name, at) => name === detail && table.machines[at] === machine);
  } catch {
    return -1; // The address is not valid percent-encoding.
  }
}
