/** A group of settings, each shown only where it applies, and the spec that they add up to. */
import type { Field, Values } from './catalogue.js';
import { element, labelled, options } from './dom.js';
import type { Roles, Spec } from './types.js';

export class Form {
  readonly root = element('div.fields');
  private readonly rows;

  constructor(fields: Field[]) {
    this.rows = fields.map((field) => {
      const control = field.choices
        ? element('select')
        : element('input', { placeholder: field.placeholder ?? '', autocomplete: 'off', spellcheck: false });
      control.name = field.path;
      return { field, control, label: this.root.appendChild(labelled(field.label, control)) };
    });
  }

  /** Fits the fields to the columns' roles, and gives the settings that apply. `reset` replaces what was entered. */
  read(roles: Roles, reset?: Values): Values {
    const values: Values = {};
    for (const { field, control, label } of this.rows) {
      const wanted = reset ? (reset[field.path] ?? '') : control.value;
      const choices = typeof field.choices === 'function' ? field.choices(roles) : field.choices;
      if (choices && control.firstChild?.textContent !== choices[0][1]) control.replaceChildren(...options(choices));
      const value = !choices || choices.some(([choice]) => choice === wanted) ? wanted : choices[0][0];
      if (control.value !== value) control.value = value;
      label.hidden = field.when?.(values, roles) === false;
      if (!label.hidden) values[field.path] = value.trim();
    }
    return values;
  }
}

const isObject = (value: unknown): value is Spec =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** The fields of one type of prior or kernel mean nothing to another, so a new type replaces them. */
function merge(base: unknown, over: unknown): unknown {
  if (!isObject(base) || !isObject(over) || (base.type && over.type && base.type !== over.type)) return over;
  return { ...base, ...Object.fromEntries(Object.entries(over).map(([key, value]) => [key, merge(base[key], value)])) };
}

/** Text that is no number passes as it is, so that the library can name the allowed range. */
const valueOf = (text: string): unknown =>
  ['true', 'false'].includes(text) ? text === 'true' : Number.isFinite(Number(text)) ? Number(text) : text;

/** `json` overrides the rest. */
export function specOf(values: Values, json = ''): Spec {
  const { 'limits.0': low, 'limits.1': high, ...single } = values;
  const parts: unknown[] = Object.entries(single)
    .filter(([, text]) => text !== '')
    .map(([path, text]) => path.split('.').reduceRight((value, key) => ({ [key]: value }), valueOf(text)));
  if (low || high) parts.push({ limits: [low, high].map((text) => (text ? valueOf(text) : null)) });
  if (json.trim()) {
    try {
      parts.push(JSON.parse(json));
    } catch (cause) {
      throw new Error(`The further options are not JSON: ${(cause as Error).message}`, { cause });
    }
    if (!isObject(parts.at(-1))) throw new Error('The further options must be a JSON object, such as {"draws": 2000}.');
  }
  return parts.reduce(merge, {}) as Spec;
}
