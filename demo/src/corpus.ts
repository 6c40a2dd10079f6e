/** Tells from their names what the files of a corpus are. */

export type CorpusFiles =
  | { layout: 'table' | 'lines'; file: File }
  | { layout: 'lda-c'; file: File; vocabulary: File }
  | { layout: 'documents'; files: File[] };

/** The order in which the command reads a folder. */
const byName = new Intl.Collator('en', { numeric: true });

export function corpusFiles(files: File[]): CorpusFiles {
  const counts = files.find(({ name }) => /\.lda-?c(\.gz)?$/i.test(name));
  if (counts && files.length === 2)
    return { layout: 'lda-c', file: counts, vocabulary: files.find((file) => file !== counts)! };
  if (files.length > 1) return { layout: 'documents', files: files.toSorted((a, b) => byName.compare(a.name, b.name)) };
  const [file] = files;
  return { layout: counts || /^[^.]*$|\.(txt|text|md)(\.gz)?$/i.test(file.name) ? 'lines' : 'table', file };
}
