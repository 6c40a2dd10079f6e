import { describe, expect, test } from 'vitest';
import { InputError } from '../../src/errors.js';
import { topicsAnalysis } from '../../src/analyses/topics/analysis.js';
import { readCorpus, readDocuments } from '../../src/analyses/topics/index.js';

const bytes = (text) => new TextEncoder().encode(text);

function prepare(input, options = {}) {
  const warnings = [];
  const { spec, data } = topicsAnalysis.prepare(input, options, (warning) => warnings.push(warning));
  const { vocabulary, start, words, names } = data.corpus;
  const documents = [...start.subarray(1)].map((end, d) =>
    [...words.subarray(start[d], end)].map((w) => vocabulary[w]),
  );
  return { spec, data, documents, names, warnings };
}

describe('tokenising', () => {
  test('folds case and forms, and drops stop words, numbers, punctuation and possessives', () => {
    const texts = ['The Pope’s ﬁrst CAFE\u0301, in 1996—isn’t it?', '__proto__ \x1b[31mcafé\x1b[0m'];
    expect(prepare(texts).documents).toEqual([
      ['pope', 'first', 'café'],
      ['__proto__', 'café'],
    ]);
    const text = { stopWords: ['CAFÉ'], numbers: true };
    expect(prepare(texts, { text }).documents[0]).toEqual(['the', 'pope', 'first', 'in', '1996', "isn't", 'it']);
  });

  test('splits a script without spaces', () => {
    expect(prepare(['東京の天気。大阪の天気'], { text: { locale: 'ja', stopWords: ['の'] } }).documents).toEqual([
      ['東京', '天気', '大阪', '天気'],
    ]);
  });

  test('takes tokens as they are', () => {
    expect(prepare([['The', '7', 'New York']]).documents).toEqual([['The', '7', 'New York']]);
  });

  test.each([
    [{ minCount: 2 }, ['x y y', 'x z z', 'x']],
    [{ maxShare: 0.9 }, ['y y', 'z z', 'q']],
    [{ maxWords: 2 }, ['x y y', 'x', 'x']],
  ])('cuts the vocabulary by %o', (text, expected) => {
    const { documents } = prepare(['x y y', 'x z z', 'x q'], { text });
    expect(documents.map((words) => words.join(' '))).toEqual(expected);
  });

  test('keeps empty documents in their places, and says so', () => {
    const { documents, warnings } = prepare(['red fish', '', null, 'of the', 'blue fish']);
    expect(documents.map((words) => words.length)).toEqual([2, 0, 0, 0, 2]);
    expect(warnings).toEqual([expect.stringContaining('3 of the 5 documents, from document 2')]);
  });

  test('holds out the same tenth whatever the seed, and never an empty document', () => {
    const texts = Array.from({ length: 200 }, (_, d) => (d % 2 ? 'red fish' : ''));
    const { heldOut } = prepare(texts).data;
    expect([...heldOut].map((d) => d % 2)).toEqual(Array(10).fill(1));
    expect(prepare(texts, { seed: 2 }).data.heldOut).toEqual(heldOut);
  });
});

const coded = (start, words) => ({
  vocabulary: ['x', 'y'],
  start: Uint32Array.from(start),
  words: Uint32Array.from(words),
});

test.each([
  ['one text', {}, /must be an array of documents/],
  [[], {}, /no documents/],
  [['of the', '12'], {}, /at least two different words.*stopWords/],
  [['red fish', 7], {}, /Document 2 must be a string/],
  [{ documents: ['red fish'], names: [] }, {}, /names must be an array/],
  [coded([0, 1, 2], [0, 2]), {}, /Document 2 has word number 2/],
  [coded([0, 3], [0, 1]), {}, /start must rise/],
  [['red fish'], { model: 'lda' }, /model must be one of "hdp-lda", "np-lda"/],
  [['red fish'], { wordDiscount: 0.5 }, /needs the model "np-lda"/],
  [['red fish'], { model: 'np-lda', wordDiscount: 0.3 }, /wordDiscount must be one of 0, 0.5/],
  [['red fish'], { wordConcentration: 0.01 }, /wordConcentration must be a number from 0.5/],
  [['red fish'], { truncation: 5, startTopics: 6 }, /startTopics must be at most/],
  [['red fish'], { text: { locale: 'no such' } }, /text.locale must be a language tag/],
  [[Array.from({ length: 10_000 }, (_, i) => `w${i}`)], { truncation: 4096 }, /truncation must be at most 3354/],
])('refuses bad input %#', (input, options, message) => {
  expect(() => prepare(input, options)).toThrow(InputError);
  expect(() => prepare(input, options)).toThrow(message);
});

describe('reading', () => {
  const read = async (text, options) => prepare((await readCorpus(bytes(text), options)).corpus);
  const expected = [['red', 'fish', 'fish'], [], ['blue']];
  const vocabulary = { name: 'words', source: bytes('red\r\nfish\r\nblue\r\n') };

  test.each([
    ['lines', '\ufeffred fish fish\r\n\rblue\n', {}],
    ['a column', 'id,text\na,"red fish,\nfish"\nb,\nc,blue\n', { column: 'text' }],
    ['the only column', 'text\nred fish fish\n\nblue\n', { name: 'notes.csv' }],
    ['LDA-C', '2 0:1 1:2\n0\n1 2:1\n', { vocabulary }],
  ])('%s', async (_, text, options) => expect((await read(text, options)).documents).toEqual(expected));

  test('names documents after a column, or after their files', async () => {
    expect((await read('id,text\n01,red\n1,fish\n', { column: 'text', id: 'id' })).names).toEqual(['01', '1']);
    const files = ['red fish fish', '', 'blue'].map((text, i) => ({ name: `${i}.txt`, source: bytes(text) }));
    expect(prepare((await readDocuments(files)).corpus)).toMatchObject({
      documents: expected,
      names: ['0.txt', '1.txt', '2.txt'],
    });
  });

  test.each([
    ['1 0:1\n', {}, /looks like LDA-C.*--vocabulary/],
    ['1 0:1\n1 3:1\n', { vocabulary, name: 'news' }, /^news: Line 2 has word 3/],
    ['2 0:1\n', { vocabulary }, /Line 1 announces 2 different words, but has 1/],
    ['1 0:1.5\n', { vocabulary }, /Line 1 has "0:1.5"/],
    ['1 0:999999999999\n', { vocabulary }, /Too many tokens/],
    ['id,text\na,red\n', { name: 'notes.csv' }, /--column.*"id", "text"/],
  ])('refuses %j', (text, options, message) => expect(read(text, options)).rejects.toThrow(message));
});
