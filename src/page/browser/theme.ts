/** Our colours, and the variables of Home Assistant's theme that they follow. */
const BORROWED = {
  "--page": "--primary-background-color",
  "--card": "--card-background-color",
  "--text": "--primary-text-color",
  "--quiet": "--secondary-text-color",
  "--line": "--divider-color",
  "--accent": "--primary-color",
  "--radius": "--ha-card-border-radius",
};

/** Ingress frames the page from Home Assistant's own origin. Anywhere else, the style sheet follows the system. */
export function followHomeAssistant(): void {
  const outer = window.frameElement?.ownerDocument.documentElement;
  if (!outer) return;
  const root = document.documentElement;
  root.classList.add("framed");

  const borrow = () => {
    const theme = getComputedStyle(outer);
    for (const [ours, theirs] of Object.entries(BORROWED)) root.style.setProperty(ours, theme.getPropertyValue(theirs));
    if (root.style.getPropertyValue("--text"))
      root.dataset.scheme = isLight(getComputedStyle(root).color) ? "dark" : "light";
  };
  borrow();
  const observer = new MutationObserver(borrow);
  observer.observe(outer, { attributeFilter: ["style", "class"] });
  window.addEventListener("pagehide", () => observer.disconnect());
}

function isLight(rgb: string): boolean {
  const [red = 0, green = 0, blue = 0] = rgb.match(/[\d.]+/g)?.map(Number) ?? [];
  return 0.3 * red + 0.59 * green + 0.11 * blue > 128;
}
