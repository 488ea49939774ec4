// Saving and copying.

export function saveUrl(name, url) {
  Object.assign(document.createElement("a"), { href: url, download: name }).click();
}

export function saveText(name, text) {
  const url = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  saveUrl(name, url);
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}

/** Returns whether it worked. A page served to a class over plain HTTP has no clipboard API, hence the fallback. */
export async function copyTextOf(element) {
  try {
    await navigator.clipboard.writeText(element.textContent);
    return true;
  } catch {
    getSelection().selectAllChildren(element);
    return document.execCommand("copy");
  }
}
