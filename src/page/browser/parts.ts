// The small pieces that every part of the page is made of.
import paths from "mdi:named";
import { html, LitElement, nothing, type TemplateResult } from "lit";

/** Without a shadow root, so that one style sheet serves the page and labels reach across elements. */
export class PageElement extends LitElement {
  protected override createRenderRoot(): HTMLElement {
    return this;
  }
}

export function icon(name: string): TemplateResult {
  return html`<svg class="icon" viewBox="0 0 24 24" aria-hidden="true"><path d=${paths[name] ?? nothing} /></svg>`;
}

export const spinner = () => html`<span class="spinner" aria-hidden="true"></span>`;

export function failure(message: string | undefined): TemplateResult | typeof nothing {
  return message ? html`<p class="failure" role="alert">${message}</p>` : nothing;
}

/** A card that opens. */
export function fold(heading: TemplateResult, content: unknown, onToggle?: (open: boolean) => void): TemplateResult {
  const toggled = ({ target }: Event) => onToggle?.(target instanceof HTMLDetailsElement && target.open);
  return html`
    <details class="card fold" @toggle=${toggled}>
      <summary>${heading}${icon("mdi:chevron-down")}</summary>
      <div class="fold-body">${content}</div>
    </details>
  `;
}

export function heading(iconName: string, title: string, subtitle: string): TemplateResult {
  return html`
    <span class="badge">${icon(iconName)}</span>
    <div class="titles"><h2>${title}</h2><span class="quiet">${subtitle}</span></div>
  `;
}

export const DASH = "–";
