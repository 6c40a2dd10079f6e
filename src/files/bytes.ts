/** Any source as a stream of bytes whose start can be looked at, unzipped and turned into UTF-8. */
import { InputError } from '../errors.js';
import { checkFileLimit } from './limits.js';
import { type Kept, Shelf } from './shelf.js';
import { latin1ToWindows1252, quote } from './text.js';
import type { Rereadable, Source } from './types.js';

const CHUNK_BYTES = 1 << 20;

export function concat(chunks: Uint8Array[]): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(chunks.reduce((total, chunk) => total + chunk.length, 0));
  let at = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, at);
    at += chunk.length;
  }
  return bytes;
}

async function* chunksOf(source: Source): AsyncGenerator<Uint8Array, void> {
  if (source instanceof ArrayBuffer) source = new Uint8Array(source);
  if (source instanceof Blob) source = source.stream();
  if (source instanceof Uint8Array) {
    for (let at = 0; at < source.length; at += CHUNK_BYTES) yield source.subarray(at, at + CHUNK_BYTES);
  } else if (source instanceof ReadableStream) {
    // Not every browser's streams are iterable.
    const reader = source.getReader();
    try {
      for (let part = await reader.read(); !part.done; part = await reader.read()) yield part.value;
    } finally {
      await reader.cancel().catch(() => {});
    }
  } else if (typeof source === 'object' && source !== null && Symbol.asyncIterator in source) yield* source;
  else throw new InputError('The file must be given as bytes, a Blob or a stream.');
}

/** What a stream knows of its bytes beforehand. */
interface Origin {
  /** 0 if it is unknown. */
  size?: number;
  /** Gives the same bytes anew. */
  again?: () => Source;
  gunzipped?: boolean;
}

function originOf(source: Source): Origin {
  if (source instanceof Uint8Array || source instanceof ArrayBuffer)
    return { size: source.byteLength, again: () => source };
  if (source instanceof Blob) return { size: source.size, again: () => source };
  const { size, fromStart } = (source ?? {}) as Partial<Rereadable>;
  return { size, again: size ? fromStart : undefined };
}

/** `head` holds the first bytes, and iterating gives all of them, once. */
export class ByteStream {
  head: Uint8Array = new Uint8Array(0);
  /** Whether `head` is the whole file. */
  ended = false;
  private readonly rest: AsyncGenerator<Uint8Array, void>;
  /** How many bytes the source has given. */
  private taken = 0;

  constructor(
    source: Source,
    private readonly origin = originOf(source),
  ) {
    this.rest = this.counted(source);
  }

  /** 0 unless the source tells it. */
  get size(): number {
    return this.origin.size ?? 0;
  }

  get rereadable(): boolean {
    return this.origin.again !== undefined;
  }

  /** The stream of `convert`'s bytes, which can be read again if these can. */
  through(convert: (stream: ByteStream) => Source, gunzipped = false): ByteStream {
    const { again } = this.origin;
    return new ByteStream(convert(this), { gunzipped, again: again && (() => convert(new ByteStream(again()))) });
  }

  /** Of a rereadable stream: `first`, and then the bytes that are yet to come, without using them up. */
  async *ahead(first: Uint8Array): AsyncGenerator<Uint8Array, void> {
    yield first;
    let passed = 0;
    for await (const chunk of chunksOf(this.origin.again!())) {
      if (passed + chunk.length > this.taken) yield chunk.subarray(Math.max(0, this.taken - passed));
      passed += chunk.length;
    }
  }

  /** Grows `head` to at least `length` bytes, if there are so many. */
  async fill(length: number): Promise<this> {
    const chunks = [this.head];
    for (let size = this.head.length; size < length && !this.ended;) {
      const { value } = await this.rest.next();
      if (value) size += chunks[chunks.push(value) - 1].length;
      else this.ended = true;
    }
    if (chunks.length > 1) this.head = concat(chunks);
    return this;
  }

  /** The whole of a binary file. */
  binary(): Promise<Uint8Array<ArrayBuffer>> {
    return this.all((size) => {
      checkFileLimit('binaryBytes', size, 'The file is', 'Split it, or write it as CSV, which is streamed.');
      if (this.origin.gunzipped) checkFileLimit('gunzippedBytes', size, 'Unpacked, the file is', 'Unpack it first.');
    });
  }

  /** The whole file. `check` sees the least that its size can be, and each piece, before more is read. */
  async all(check: (size: number, piece: Uint8Array) => void): Promise<Uint8Array<ArrayBuffer>> {
    const shelf = new Shelf(this.size ? Infinity : undefined);
    try {
      const pieces: [at: number, kept: Kept][] = [];
      let size = 0;
      for await (const piece of this) {
        check(Math.max(this.size, size + piece.length), piece);
        pieces.push([size, shelf.keep(piece)]);
        size += piece.length;
      }
      const bytes = new Uint8Array(size);
      for (const [at, kept] of pieces) kept(bytes.subarray(at));
      return bytes;
    } finally {
      shelf.close();
    }
  }

  startsWith(magic: string): boolean {
    return [...magic].every((letter, at) => this.head[at] === letter.charCodeAt(0));
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Uint8Array, void> {
    try {
      yield this.head;
      yield* this.rest;
    } finally {
      await this.close();
    }
  }

  async close(): Promise<void> {
    await this.rest.return();
  }

  private async *counted(source: Source): AsyncGenerator<Uint8Array, void> {
    for await (const chunk of chunksOf(source)) {
      this.taken += chunk.length;
      yield chunk;
    }
  }
}

async function* gunzip(stream: ByteStream): AsyncGenerator<Uint8Array, void> {
  const chunks = stream[Symbol.asyncIterator]();
  const zipped = new ReadableStream<BufferSource>({
    async pull(controller) {
      const { value } = await chunks.next();
      if (value) controller.enqueue(value as Uint8Array<ArrayBuffer>);
      else controller.close();
    },
  });
  try {
    yield* chunksOf(zipped.pipeThrough(new DecompressionStream('gzip')));
  } catch (cause) {
    throw new InputError('The gzip data is damaged or cut short.', { cause });
  } finally {
    await stream.close();
  }
}

export async function openBytes(source: Source): Promise<ByteStream> {
  const stream = await new ByteStream(source).fill(1024);
  return stream.startsWith('\x1f\x8b') ? stream.through(gunzip, true).fill(1024) : stream;
}

/** The encoding that a byte-order mark declares, or that the zero bytes of UTF-16 betray. */
function markedEncoding(stream: ByteStream): string | undefined {
  if (stream.startsWith('\xef\xbb\xbf')) return 'utf-8';
  if (stream.startsWith('\xff\xfe')) return 'utf-16le';
  if (stream.startsWith('\xfe\xff')) return 'utf-16be';
  const start = stream.head.subarray(0, 1024);
  const zeros = [0, 0];
  start.forEach((byte, at) => (zeros[at & 1] += byte === 0 ? 1 : 0));
  if (Math.max(...zeros) * 4 <= start.length || Math.min(...zeros) * 50 > start.length) return undefined;
  return zeros[1] > zeros[0] ? 'utf-16le' : 'utf-16be';
}

async function* transcode(stream: ByteStream, decoder: TextDecoder): AsyncGenerator<Uint8Array, void> {
  const encoder = new TextEncoder();
  const convert = (chunk?: Uint8Array): Uint8Array => {
    try {
      const text = decoder.decode(chunk, { stream: chunk !== undefined });
      return encoder.encode(decoder.encoding === 'windows-1252' ? latin1ToWindows1252(text) : text);
    } catch (cause) {
      throw new InputError(`The text is not valid ${decoder.encoding}. Name its encoding with --encoding.`, { cause });
    }
  };
  for await (const chunk of stream) yield convert(chunk);
  yield convert();
}

/** The Windows code pages that `TextDecoder` knows only by other names. */
const CODE_PAGES: Record<string, string> = { 932: 'shift_jis', 936: 'gbk', 949: 'euc-kr', 950: 'big5' };

export function namedDecoder(label: string, fatal: boolean): TextDecoder {
  try {
    return new TextDecoder(CODE_PAGES[/^(?:cp|windows-)(\d+)$/i.exec(label)?.[1] ?? ''] ?? label, { fatal });
  } catch {
    throw new InputError(
      `--encoding ${quote(label)} is unknown. Some encodings are utf-8, utf-16le, windows-1252, windows-1251, gbk, shift_jis and euc-kr.`,
    );
  }
}

/** The text as UTF-8 without a byte-order mark. Unmarked text passes as it is, and `decodeText` sees to it. */
export async function asUtf8(stream: ByteStream, encoding: string | undefined): Promise<ByteStream> {
  const label = markedEncoding(stream) ?? encoding;
  if (label === undefined) return stream;
  if (stream.startsWith('\xef\xbb\xbf')) {
    stream.head = stream.head.subarray(3);
    return stream;
  }
  return stream.through((own) => transcode(own, namedDecoder(label, true))).fill(1024);
}
