/** Everything that the command prints: results to standard output, the rest to standard error. */
import { escapeControls } from '../files/text.js';

export function print(lines: string[]): void {
  process.stdout.write(`${escapeControls(lines.join('\n'))}\n`);
}

export function note(text: string): void {
  process.stderr.write(`${escapeControls(text)}\n`);
}

const warned = new Set<string>();

/** Each warning is printed once, as soon as it is known. */
export function warn(warnings: string[]): void {
  for (const warning of warnings) {
    if (!warned.has(warning)) note(`Warning: ${warning}`);
    warned.add(warning);
  }
}
