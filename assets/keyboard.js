// Keys for presenting, and the closing of formula popovers.
import { actions } from "./actions.js";
import { setState, store } from "./store.js";

const PRESENTING = {
  escape: actions.present,
  n: actions.newNoise,
  p: actions.pin,
  r: actions.reset,
  t: actions.theme,
  l: () => setState({ scale: store.state.scale === "log" ? "linear" : "log" }),
};

function closePopovers(except) {
  const open = [...document.querySelectorAll("details.tile[open]")].filter((tile) => !tile.contains(except));
  for (const tile of open) tile.open = false;
  return open.length > 0;
}

export function listenForShortcuts() {
  addEventListener("click", (event) => closePopovers(event.target));
  addEventListener("keydown", (event) => {
    if (event.key === "Escape" && closePopovers(null)) return;
    const isTyping = event.target.matches?.("textarea, select, input[type=text]") && event.key !== "Escape";
    if (store.state.present !== "1" || store.dialog || isTyping || event.ctrlKey || event.metaKey || event.altKey)
      return;
    if (/^[1-9]$/.test(event.key)) document.querySelectorAll("#side input[type=range]")[event.key - 1]?.focus();
    else PRESENTING[event.key.toLowerCase()]?.();
  });
}
