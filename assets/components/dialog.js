// The modal dialog. A Dash callback fills it.
import { actions } from "../actions.js";
import { h, update, useStore } from "../store.js";

export function Dialog({ children, setProps }) {
  const request = useStore((store) => store.dialog);
  const element = React.useRef();
  const copied = React.useRef();

  React.useEffect(() => {
    if (!request) return;
    setProps({ request, children: null });
    element.current.showModal();
  }, [request]);

  React.useEffect(() => {
    // Share copies its link as soon as it shows it.
    if (
      request?.kind !== "share" ||
      copied.current === request ||
      document.getElementById("share-link")?.textContent !== request.link
    )
      return;
    copied.current = request;
    actions.copy("share-link");
  });

  const closeOnBackdrop = (event) => event.target === element.current && element.current.close();
  return h(
    "dialog",
    {
      ref: element,
      "aria-label": request?.kind === "share" ? "Share" : "Export",
      onClose: () => update({ dialog: null }),
      onClick: closeOnBackdrop,
    },
    h(
      "div",
      { className: "dialog-body" },
      h("button", { type: "button", className: "close", onClick: () => element.current.close() }, "Close"),
      request && children,
    ),
  );
}
