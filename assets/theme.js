// Light or dark: the system's choice, until the reader makes one.
import { remembered, store, update } from "./store.js";

export function applyTheme(theme = remembered.get("theme")) {
  theme ??= matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  document.documentElement.dataset.theme = theme;
  update({ theme });
}

export function switchTheme() {
  const theme = store.theme === "dark" ? "light" : "dark";
  remembered.set("theme", theme);
  applyTheme(theme);
}

const palettes = {};

/** A function from "$name" or "$name/opacity" to the colour that theme.css gives --name. */
export function palette(theme) {
  const known = (palettes[theme] ??= {});
  return (token) => {
    if (!(token in known)) {
      const [name, opacity = 1] = token.slice(1).split("/");
      const probe = document.body.appendChild(document.createElement("i"));
      probe.dataset.theme = theme;
      const hex = getComputedStyle(probe).getPropertyValue(`--${name}`).trim();
      probe.remove();
      known[token] = `rgba(${[1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16))},${opacity})`;
    }
    return known[token];
  };
}
