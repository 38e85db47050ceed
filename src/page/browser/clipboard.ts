/** Resolves with whether it worked. */
export async function copy(text: string): Promise<boolean> {
  if (copyByCommand(text)) return true;
  const written = navigator.clipboard?.writeText(text).then(() => true);
  return (await written?.catch(() => false)) ?? false;
}

/** The old way comes first, since plain HTTP has no `navigator.clipboard`. */
function copyByCommand(text: string): boolean {
  const focused = document.activeElement;
  const field = Object.assign(document.createElement("textarea"), {
    value: text,
    readOnly: true,
    className: "offstage",
  });
  document.body.append(field);
  field.select();
  const isCopied = document.execCommand("copy");
  field.remove();
  if (focused instanceof HTMLElement) focused.focus();
  return isCopied;
}
