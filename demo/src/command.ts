/** The shell command that repeats a job. */
import { corpusFiles } from './corpus.js';
import { type Job, withAllCovariates } from './types.js';

const SPEC_FLAGS = ['chains', 'warmup', 'draws', 'thin', 'seed', 'backend', 'cofactor', 'lags'];

const quoted = (word: string): string => (/^[\w.,/+:@%-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

/** A value that begins with a hyphen would pass for a flag. */
const flag = (name: string, value: string): string => `--${name}${value.startsWith('-') ? '=' : ' '}${quoted(value)}`;

const path = ({ name }: File): string => quoted(name.startsWith('-') ? `./${name}` : name);

/** A browser does not tell where files came from, so the user must name their folder. */
function corpusWords(files: File[]): string[] {
  const corpus = corpusFiles(files);
  if (corpus.layout === 'documents') return ['FOLDER'];
  return [path(corpus.file), ...(corpus.layout === 'lda-c' ? [flag('vocabulary', corpus.vocabulary.name)] : [])];
}

/** `lists` are the roles whose flags take names parted by commas. */
export function commandOf(command: string, lists: string[], { files, fileOptions, roles, spec }: Job): string {
  const words = ['stickbreak', command, ...(command === 'topics' ? corpusWords(files) : files.map(path))];
  // The command would otherwise take each file as a group or a sequence.
  const parting = { fit: 'group', segment: 'sequence' }[command];
  if (parting && files.length > 1 && !roles[parting]) words.push(flag(parting, ''));
  for (const [role, names] of Object.entries(command === 'regress' ? withAllCovariates(roles) : roles)) {
    const listed = names.map((name) =>
      lists.includes(role) && /[,"]/.test(name) ? `"${name.replaceAll('"', '""')}"` : name,
    );
    words.push(flag(role, listed.join(',')));
  }
  for (const [name, value] of Object.entries(fileOptions))
    words.push(typeof value === 'boolean' ? `--${value ? '' : 'no-'}${name}` : flag(name, String(value)));

  const rest: Job['spec'] = {};
  for (const [name, value] of Object.entries(spec)) {
    const typeAlone =
      ['fit', 'segment'].includes(command) &&
      ['prior', 'kernel'].includes(name) &&
      Object.keys(value ?? {}).join() === 'type';
    if (typeAlone) words.push(flag(name, String((value as { type: string }).type)));
    else if (name === 'limits' && Array.isArray(value)) words.push(flag(name, value.join(',')));
    else if (['trend', 'effects'].includes(name) && value === true) words.push(`--${name}`);
    else if (name === 'log' && typeof value === 'boolean') words.push(value ? '--log' : '--no-log');
    else if (SPEC_FLAGS.includes(name)) words.push(flag(name, String(value)));
    else rest[name] = value;
  }
  if (Object.keys(rest).length) words.push(flag('spec', JSON.stringify(rest)));
  return words.join(' ');
}
