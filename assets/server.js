// Requests to the routes of epidash/web/routes.py.

/** Yields each line of the answer as it arrives. */
export async function* answers(name, body, signal) {
  const headers = { "Content-Type": "application/json" };
  const response = await fetch(`_epidash/${name}`, { method: "POST", headers, body: JSON.stringify(body), signal });
  if (response.status === 413) return yield { errors: { run: "That is too large to send." } };
  if (response.status === 500)
    return yield { errors: { run: "epidash failed on these values. The server's log says more." } };
  if (!response.ok) throw new TypeError(`status ${response.status}`);
  const [reader, decoder] = [response.body.getReader(), new TextDecoder()];
  let rest = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = (rest + decoder.decode(chunk.value, { stream: true })).split("\n");
    rest = lines.pop();
    for (const line of lines) yield JSON.parse(line);
  }
}

export async function ask(name, body, signal) {
  let last;
  for await (last of answers(name, body, signal));
  return last;
}
