// Building elements. Text only ever enters the page as text nodes, never as markup.

const byId = (id) => document.getElementById(id);

/** An element from "tag.class.class", with children; arrays are flattened, and blanks left out. */
function make(name, ...children) {
  const [tag, ...classes] = name.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  element.append(...children.flat(Infinity).filter(Boolean));
  return element;
}

function link(name, href, ...children) {
  return Object.assign(make(name, children), { href });
}

/** A message, with what stands between backticks as code. */
function prose(text) {
  return text.split(/`([^`]+)`/).map((part, at) => (at % 2 ? make("code", part) : part));
}

function card(title, ...children) {
  return make("section.card", make("h3", title), children);
}

function pairs(list) {
  return make("dl", list.map(([name, value]) => [make("dt", name), make("dd", value)]));
}

function grid(headings, rows) {
  const body = make("tbody", rows.map((cells) => make("tr", cells)));
  return make("div.scroll", make("table", make("thead", make("tr", headings)), body));
}
