import { expect, test } from 'vitest';
import { topics } from '../../src/analyses/topics/index.js';

const GERMAN = Array(12).fill('Der Hund und die Katze sind in dem Garten, aber nicht im Haus.');
const ENGLISH = Array(12).fill('The dog and the cat are in the garden, but not in the house.');

const fit = (texts, text) => topics(texts, { chains: 1, warmup: 0, draws: 1, truncation: 4, text });
const hints = async (texts, text) => (await fit(texts, text)).run.warnings.filter((line) => /stop words/.test(line));

test.each([
  ['de-CH', GERMAN[0], ['hund', 'katze', 'garten', 'haus']],
  ['zh-Hans', '我们的医生和这个医院', ['医生', '医院']],
  ['fr', 'L’eau et le vin qu’il boit aujourd’hui', ['eau', 'vin', 'boit', "aujourd'hui"]],
  ['nb', 'Hunden og katten', ['hunden', 'katten']],
])('the locale %s chooses its stop words, and the spec repeats them', async (locale, text, words) => {
  const model = await fit([text], { locale });
  expect(model.vocabulary).toEqual(words);
  expect(model.predict([text]).unknownTokens).toBe(0);
  expect((await fit([text], model.run.spec.text)).vocabulary).toEqual(words);
});

test('a list that is asked for overrules the locale', async () => {
  const { vocabulary } = await fit(['the der l’eau'], { locale: 'fr', stopWords: 'english' });
  expect(vocabulary).toEqual(['der', "l'eau"]);
});

test('warns when the list does not fit the text, and only then', async () => {
  expect(await hints(GERMAN, {})).toEqual([expect.stringMatching(/English stop words do not fit.*--locale de/)]);
  expect(await hints(ENGLISH, { locale: 'ru' })).toEqual([expect.stringMatching(/Russian.*--locale en/)]);
  expect(await hints(Array(60).fill('violin cello'), {})).toEqual([expect.stringContaining('--stop-words none')]);
  expect(await hints(GERMAN, { locale: 'tlh' })).toEqual([expect.stringContaining('no list of stop words')]);
  const fitting = [hints(GERMAN, { locale: 'de' }), hints(ENGLISH, {}), hints(GERMAN, { stopWords: 'none' })];
  expect((await Promise.all(fitting)).flat()).toEqual([]);
});

test('a bad locale is named', () => expect(fit(GERMAN, { locale: 'no such' })).rejects.toThrow(/language tag/));
