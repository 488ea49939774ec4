// The state as an address, and back.

const encode = (text) => encodeURIComponent(text).replaceAll("%2C", ",");

export function toLink(state) {
  const { source, view, ...rest } = state;
  const goesWithoutSaying = (key) =>
    (key.startsWith("pin.") && rest[key] === rest[`set.${key.slice(4)}`]) ||
    (key === "pin_seed" && rest[key] === rest.seed);
  // The view comes last, so that its absence betrays a link cut short.
  const pairs = [...Object.entries(rest).filter(([key]) => !goesWithoutSaying(key)), ["view", view]];
  const query = pairs.map(([key, value]) => `${encode(key)}=${encode(value)}`).join("&");
  // A model rides after the #, which no server or proxy has to accept as part of a request line.
  return `${location.origin}${location.pathname}?${query}${source ? `#source=${source}` : ""}`;
}

export function fromAddress() {
  const source = new URLSearchParams(location.hash.slice(1)).get("source");
  return { ...Object.fromEntries(new URLSearchParams(location.search)), ...(source ? { source } : {}) };
}
