// Text and trees from the server. They become elements one by one, so no text is ever read as HTML.
import { h, useStore } from "../store.js";
import { Action } from "./choices.js";
import { subscripted } from "./subscripts.js";

const VERBATIM = new Set(["math", "svg"]);

function render(tree, isVerbatim = false) {
  if (!Array.isArray(tree)) return isVerbatim || typeof tree !== "string" ? tree : subscripted(tree);
  const [tag, attributes, ...children] = tree;
  const inner = children.map((child) => render(child, isVerbatim || VERBATIM.has(tag)));
  return h(tag === "Action" ? Action : tag, attributes, ...inner);
}

export const Markup = ({ tree }) => render(tree ?? null);

export const Text = ({ text }) => subscripted(text);

export function Live({ name, className, placeholder = null, announce, block }) {
  const tree = useStore((store) => store.live[name]);
  const spoken = announce ? { role: "status" } : {};
  return h(block ? "div" : "span", { className, "data-live": name, ...spoken }, render(tree ?? placeholder));
}
