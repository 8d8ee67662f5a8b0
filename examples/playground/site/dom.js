// Making elements. Text reaches the document only as text nodes.

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/**
 * @param {string} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
export function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

/** @type {(label: string, onclick: () => void) => HTMLElement} */
export const button = (label, onclick) => Object.assign(element("button", "", label), { onclick });

const MOST_CHARACTERS = 20_000;

/** @type {(className: string, text: string) => HTMLElement} */
export const pre = (className, text) =>
  element("pre", className, text.length > MOST_CHARACTERS ? `${text.slice(0, MOST_CHARACTERS)}…` : text);

/** @type {(count: number, one: string, several: string) => string} */
export const counted = (count, one, several) => `${count} ${count === 1 ? one : several}`;
