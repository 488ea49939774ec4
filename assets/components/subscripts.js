import { h } from "../store.js";

/** "I_b" with a real subscript. Only after a lone letter, so that a name such as t_end stays as it is typed. */
export function subscripted(text) {
  const parts = text.split(/(?:(?<=(?:^|[^\p{L}\d_])\p{L})|(?<=⟩))_((?!end\b)[\p{L}\d]+)/u);
  return h(React.Fragment, null, ...parts.map((part, k) => (k % 2 ? h("sub", null, part) : part)));
}
