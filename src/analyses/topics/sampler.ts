/** The topic model's sampler: its sweeps on a backend, whose labels it keeps in step with the chains. */
import type { Chain, Sampler, SamplerContext } from '../../engine/types.js';
import { range } from '../../math/arrays.js';
import { openTopicBackend } from './backends/open.js';
import type { TopicBackend, Training } from './backends/types.js';
import { lengthOf, selectDocuments } from './corpus.js';
import { TopicGibbs, type TopicState } from './gibbs.js';
import type { TopicsSpec } from './spec.js';
import type { TopicDraw, TopicsData } from './types.js';
import { Warmup } from './warmup.js';

/** A lost device takes the labels with it, so they are fetched this often, and chains go back to them. */
const SWEEPS_BETWEEN_COPIES = 50;

export function trainingOf({ corpus, heldOut }: TopicsData, { truncation, sampler }: TopicsSpec): Training {
  const held = new Set(heldOut);
  const documents = range(corpus.start.length - 1)
    .filter((document) => lengthOf(corpus, document) > 0 && !held.has(document))
    .sort((a, b) => lengthOf(corpus, b) - lengthOf(corpus, a));
  return {
    ...selectDocuments(corpus, documents),
    vocabularySize: corpus.vocabulary.length,
    truncation,
    collapsed: sampler === 'collapsed',
  };
}

export async function openTopicSampler(
  spec: TopicsSpec,
  data: TopicsData,
  context: SamplerContext,
): Promise<Sampler<TopicState, TopicDraw>> {
  const training = trainingOf(data, spec);
  const gibbs = new TopicGibbs(spec, training);
  const warmup = new Warmup(spec, training, gibbs);
  /** Per lane, the last state whose labels the host has. */
  const saved: TopicState[] = [];
  /** The lanes whose labels the backend has. */
  const loaded = new Set<number>();
  const backends = await openTopicBackend(training, spec.wordDiscount > 0, context, () => loaded.clear());

  const withLabels = <Result>(
    chains: Chain<TopicState>[],
    work: (backend: TopicBackend) => Promise<Result>,
  ): Promise<Result> =>
    backends.call(async (backend) => {
      for (const chain of chains.filter(({ lane }) => !loaded.has(lane))) {
        chain.state = saved[chain.lane] ??= chain.state;
        await backend.setLabels(chain.lane, chain.state.labels);
        loaded.add(chain.lane);
      }
      return work(backend);
    });

  const flush = (chains: Chain<TopicState>[]): Promise<void> =>
    withLabels(chains, async (backend) => {
      for (const chain of chains.filter(({ lane, state }) => state !== saved[lane]))
        chain.state = saved[chain.lane] = { ...chain.state, labels: await backend.labels(chain.lane) };
    });

  return {
    get backend() {
      return backends.current.info;
    },
    start: async (_, rng) => warmup.start(rng),
    async sweep(chains, index) {
      const round = warmup.roundAt(index);
      if (round) {
        await flush(chains);
        for (const chain of chains) saved[chain.lane] = chain.state = warmup.regroup(chain.rng, chain.state, round);
        loaded.clear();
      } else if (index % SWEEPS_BETWEEN_COPIES === 0 && backends.current.info.type === 'gpu') await flush(chains);

      await withLabels(chains, async (backend) => {
        const requests = chains.map(({ rng, lane, state }) => gibbs.request(rng, lane, warmup.smoothed(state, index)));
        const passes = await backend.pass(requests);
        chains.forEach((chain, i) => (chain.state = gibbs.update(chain.rng, chain.state, requests[i], passes[i])));
      });
      if (index >= spec.warmup && chains.some(({ state }) => gibbs.truncationBinds(state)))
        context.warn(
          `The truncation at ${spec.truncation} topics binds, so there may be more. Raise the option truncation.`,
        );
      return chains.map(({ state }) => ({ scalars: () => gibbs.scalars(state), draw: () => gibbs.draw(state) }));
    },
    flush,
    close: () => backends.close(),
  };
}
