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

const MARK_WORDS = { alert: "Alert", doubt: "In doubt", failed: "Failed" };

function markChip(mark) {
  return make(`span.mark.${mark}`, MARK_WORDS[mark]);
}

function flagChip(flag, isDoubt) {
  const chip = make(isDoubt ? "span.flag.doubt" : "span.flag", flag);
  return Object.assign(chip, { title: index.meanings[flag] ?? "" });
}
